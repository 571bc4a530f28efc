#include "server/operations/local_file.h"

#include <fmt/core.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <system_error>

#include "core/base/error.h"

namespace ibse::server {

std::string read_local_file(std::string_view flag, const std::filesystem::path& path) {
  constexpr std::size_t kLargestFile = 32U << 20U;
  std::FILE* file = std::fopen(path.c_str(), "rb");
  std::string content;
  std::array<char, 4096> block{};
  while (file != nullptr && content.size() <= kLargestFile) {
    const std::size_t count = std::fread(block.data(), 1, block.size(), file);
    if (count == 0) break;
    content.append(block.data(), count);
  }
  int fault = file == nullptr || std::ferror(file) != 0 ? errno : 0;
  if (file != nullptr) std::fclose(file);
  if (content.size() > kLargestFile) fault = EFBIG;
  if (fault != 0) {
    refuse("", fmt::format("{} {}: cannot read it: {}", flag, path.string(),
                           std::generic_category().message(fault)));
  }
  return content;
}

}  // namespace ibse::server
