#include "client/cli/case_source.h"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>

#include "client/cli/failure.h"

namespace ibse::client {
namespace {

// Past the server's limit, so that its message is the one shown, yet within one gRPC message.
constexpr std::size_t kMostBytes = (1U << 20U) + 1;

// A protobuf string must be UTF-8; a path or an argument need not be.
std::string as_utf8(std::string text) {
  iconv_t converter = iconv_open("UTF-8", "UTF-8");
  std::string copy = text;
  char* from = text.data();
  char* to = copy.data();
  std::size_t unread = text.size();
  std::size_t room = copy.size();
  while (iconv(converter, &from, &unread, &to, &room) == static_cast<std::size_t>(-1) && unread > 0)
    *from = '?';
  iconv_close(converter);
  return text;
}

std::string read_file(const std::string& path) {
  std::string content(kMostBytes, '\0');
  std::FILE* file = path == "-" ? stdin : std::fopen(path.c_str(), "rb");
  if (file != nullptr) content.resize(std::fread(content.data(), 1, content.size(), file));
  const int fault = file == nullptr || std::ferror(file) != 0 ? errno : 0;
  if (file != nullptr && file != stdin) std::fclose(file);
  if (fault != 0) {
    throw Failure(Exit::bad_input,
                  fmt::format("{}: cannot read the case file: {}", path, std::strerror(fault)));
  }
  return content;
}

}  // namespace

v1::CaseSource load_case(const std::string& path, const std::vector<std::string>& overrides) {
  v1::CaseSource source;
  v1::CaseFile& file = *source.mutable_file();
  file.set_name(path == "-" ? "standard input" : as_utf8(path));
  file.set_content(read_file(path));
  for (const std::string& assignment : overrides) file.add_overrides(as_utf8(assignment));
  return source;
}

void attach_files(Connection& connection, const std::string& case_path, v1::CaseSource& source) {
  const v1::ListFilesResponse named = connection.list_files(source);
  for (const std::string& path : named.paths()) {
    (*source.mutable_files())[path] =
        read_file(std::filesystem::path(case_path).parent_path() / path);
  }
}

}  // namespace ibse::client
