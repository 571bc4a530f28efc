#include "server/cache/iteration_tally.h"

#include <spdlog/spdlog.h>

#include <fstream>
#include <string_view>

#include "server/storage/file.h"

namespace ibse::server {
namespace {

// A file holds this, the key, and the two counts. Keys share a few files, and the latest wins, so
// the folder never grows.
constexpr std::string_view kTallyFormat = "ibseit01";
constexpr std::size_t kLettersInFileName = 2;
constexpr std::size_t kMostRemembered = 4096;

}  // namespace

IterationTally::IterationTally(const std::filesystem::path& folder)
    : folder_(folder.empty() ? folder : folder / "iterated") {}

IterationTally::Count& IterationTally::find(const std::string& key) {
  if (counts_.size() >= kMostRemembered && !counts_.contains(key)) counts_.clear();
  const auto [entry, fresh] = counts_.try_emplace(key);
  if (!fresh || folder_.empty()) return entry->second;
  std::string format;
  std::string owner;
  Count stored;
  std::ifstream file(folder_ / key.substr(0, kLettersInFileName));
  if (file >> format >> owner >> stored.solves >> stored.iterations && format == kTallyFormat &&
      owner == key)
    entry->second = stored;
  return entry->second;
}

void IterationTally::save(const std::string& key, const Count& count) const {
  try {
    make_folder(folder_);
    std::ofstream(folder_ / key.substr(0, kLettersInFileName))
        << kTallyFormat << ' ' << key << ' ' << count.solves << ' ' << count.iterations << '\n';
  } catch (const std::runtime_error& error) {
    spdlog::debug("the count of iterations is not kept on disk: {}", error.what());
  }
}

IterationTally::Count IterationTally::of(const std::string& key) {
  const std::lock_guard lock(mutex_);
  return find(key);
}

void IterationTally::add(const std::string& key, int iterations) {
  const std::lock_guard lock(mutex_);
  Count& count = find(key);
  ++count.solves;
  count.iterations += iterations;
  if (!folder_.empty()) save(key, count);
}

void IterationTally::forget(const std::string& key_prefix) {
  const std::lock_guard lock(mutex_);
  std::erase_if(counts_, [&](const auto& entry) { return entry.first.starts_with(key_prefix); });
  std::error_code fault;
  for (std::filesystem::directory_iterator file(folder_, fault), end; file != end;
       file.increment(fault)) {
    if (file->path().filename().string().starts_with(key_prefix.substr(0, kLettersInFileName)))
      std::filesystem::remove(file->path(), fault);
  }
}

}  // namespace ibse::server
