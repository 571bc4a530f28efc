#include "server/jobs/checkpoints.h"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <string>

#include "server/storage/sealed_file.h"

namespace ibse::server {
namespace {

constexpr std::string_view kCheckpointFormat = "ibsecp01";

std::vector<std::string_view> parts_of(const Snapshot& snapshot) {
  std::vector<std::string_view> parts;
  for (const auto& [name, values] : snapshot)
    parts.insert(parts.end(), {name, bytes_of(values.data(), values.size())});
  return parts;
}

}  // namespace

std::vector<std::filesystem::path> list_checkpoints(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> paths;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    if (entry.path().extension() == ".checkpoint") paths.push_back(entry.path());
  }
  std::ranges::sort(paths, std::greater());
  return paths;
}

Snapshot read_checkpoint(const std::filesystem::path& path) {
  Snapshot snapshot;
  SealedReader reader(path, kCheckpointFormat);
  while (reader.has_more()) {
    const auto name = reader.read<std::string>();
    snapshot[name] = reader.read<std::vector<double>>();
  }
  reader.finish();
  return snapshot;
}

std::uint64_t checkpoint_size(const Snapshot& snapshot) { return sealed_size(parts_of(snapshot)); }

void write_checkpoint(const std::filesystem::path& folder, std::int64_t steps,
                      const Snapshot& snapshot) {
  write_sealed(folder / fmt::format("{:012}.checkpoint", steps), kCheckpointFormat,
               parts_of(snapshot), true);
  const std::vector<std::filesystem::path> paths = list_checkpoints(folder);
  for (std::size_t index = 2; index < paths.size(); ++index) std::filesystem::remove(paths[index]);
}

}  // namespace ibse::server
