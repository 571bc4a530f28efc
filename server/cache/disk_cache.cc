#include "server/cache/disk_cache.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <chrono>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "server/storage/sealed_file.h"

namespace ibse::server {
namespace {

namespace fs = std::filesystem;

// Its parts are the key, the pivots and the factors.
constexpr std::string_view kOperatorFormat = "ibseop01";
constexpr std::string_view kSuffix = ".operator";
// A partial file that nobody has written to for this long has lost its writer.
constexpr std::chrono::minutes kAbandoned(2);
// The cache does not take the last of a disk.
constexpr std::uint64_t kLeftFree = 16U << 20U;

struct CacheFile {
  fs::path path;
  std::uint64_t bytes;
  fs::file_time_type used;
  bool whole;
};

// Only the cache's own, the least recently used first.
std::vector<CacheFile> cache_files(const fs::path& folder) {
  std::vector<CacheFile> files;
  std::error_code fault;
  for (fs::directory_iterator entry(folder, fault), end; entry != end; entry.increment(fault)) {
    const std::string name = entry->path().filename();
    const bool whole = name.ends_with(kSuffix);
    if (!whole && !(name.ends_with(kPartial) && name.find(kSuffix) != std::string::npos)) continue;
    std::error_code gone;
    const std::uint64_t bytes = entry->file_size(gone);
    if (gone) continue;
    const fs::file_time_type used = entry->last_write_time(gone);
    if (!gone) files.push_back({entry->path(), bytes, used, whole});
  }
  std::ranges::sort(files, {}, &CacheFile::used);
  return files;
}

bool discard(const fs::path& path) {
  std::error_code ignored;
  return fs::remove(path, ignored);
}

Lu read_factors(const fs::path& path, const std::string& key) {
  SealedReader reader(path, kOperatorFormat);
  if (reader.read<std::string>() != key) refuse("", "it is another operator's");
  auto pivots = reader.read<std::vector<int>>();
  const std::size_t size = pivots.size();
  if (static_cast<double>(size) * size * sizeof(double) > static_cast<double>(fs::file_size(path)))
    refuse("", "it ends too soon");
  Matrix factors(static_cast<int>(size), static_cast<int>(size));
  reader.read(room_of(factors.row(0), size * size));
  reader.finish();
  return {std::move(factors), std::move(pivots)};
}

}  // namespace

DiskCache::DiskCache(fs::path folder, std::uint64_t capacity)
    : folder_(std::move(folder)), capacity_(folder_.empty() ? 0 : capacity) {
  if (capacity_ > 0) trim_to(capacity_);
}

fs::path DiskCache::path_of(const std::string& key) const {
  return folder_ / (key + std::string(kSuffix));
}

bool DiskCache::holds(const std::string& key) const {
  std::error_code ignored;
  return capacity_ > 0 && fs::exists(path_of(key), ignored);
}

std::shared_ptr<const FlowOperator> DiskCache::load(const std::string& key,
                                                    const Discretisation& discretisation,
                                                    const Monitor& monitor) const {
  const fs::path path = path_of(key);
  std::error_code ignored;
  if (!holds(key)) return nullptr;
  const auto reject = [&](const std::exception& error) {
    if (discard(path)) spdlog::warn("rebuilding cached operator {:.12}: {}", key, error.what());
    return nullptr;
  };
  try {
    monitor.report("reading the operator", 0);
    fs::last_write_time(path, fs::file_time_type::clock::now(), ignored);
    return std::make_shared<const FlowOperator>(discretisation, monitor, read_factors(path, key));
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::cancelled) throw;
    return reject(error);
  } catch (const std::runtime_error& error) {
    return reject(error);
  }
}

void DiskCache::store(const std::string& key, const FlowOperator& flow_operator) const {
  const Lu& schur = flow_operator.solver().schur();
  const std::size_t size = schur.size();
  if (size == 0) return;
  const std::vector<std::string_view> parts{key, bytes_of(schur.pivots().data(), size),
                                            bytes_of(schur.factors().row(0), size * size)};
  const std::uint64_t bytes = sealed_size(parts);
  if (bytes > capacity_) return;
  try {
    make_folder(folder_);
    trim_to(capacity_ - bytes);
    if (fs::space(folder_).available < bytes + kLeftFree)
      throw std::runtime_error("the disk is nearly full");
    write_sealed(path_of(key), kOperatorFormat, parts, false);
    trim_to(capacity_);
  } catch (const std::runtime_error& error) {
    spdlog::warn("operator {:.12} is not kept on disk: {}", key, error.what());
  }
}

void DiskCache::trim_to(std::uint64_t bytes) const {
  const std::vector<CacheFile> files = cache_files(folder_);
  std::uint64_t total = 0;
  for (const CacheFile& file : files) total += file.bytes;
  for (const CacheFile& file : files) {
    if (file.whole ? total <= bytes : fs::file_time_type::clock::now() - file.used < kAbandoned)
      continue;
    discard(file.path);
    total -= file.bytes;
  }
}

DiskCache::Usage DiskCache::usage() const {
  Usage usage;
  for (const CacheFile& file : cache_files(folder_)) {
    usage.entries += file.whole ? 1 : 0;
    usage.bytes += file.bytes;
  }
  return usage;
}

int DiskCache::evict(const std::string& key_prefix) const {
  int count = 0;
  for (const CacheFile& file : cache_files(folder_)) {
    if (file.whole && file.path.filename().string().starts_with(key_prefix) && discard(file.path))
      ++count;
  }
  return count;
}

void DiskCache::shrink_by(std::uint64_t bytes) const {
  const std::uint64_t total = usage().bytes;
  trim_to(total - std::min(total, bytes));
}

}  // namespace ibse::server
