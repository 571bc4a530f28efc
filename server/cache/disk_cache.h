#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>

#include "core/equations/flow_operator.h"

namespace ibse::server {

// The Schur factors of operators, a file for each, evicted least recently used first.
//
// It is derived data, so a file that is missing, damaged or unwritable costs a build and is never
// an error. Threads and processes may share the folder with no lock: a file appears by renaming,
// never changes, and stays readable to whoever has it open. Each writer trims before and after, so
// the total passes the capacity only by the files that others are writing at that moment.
class DiskCache {
 public:
  struct Usage {
    int entries = 0;
    std::uint64_t bytes = 0;
  };

  // With no folder or no capacity, it keeps nothing.
  DiskCache(std::filesystem::path folder, std::uint64_t capacity);

  std::uint64_t capacity() const { return capacity_; }

  bool holds(const std::string& key) const;
  // Null if there is no sound file.
  std::shared_ptr<const FlowOperator> load(const std::string& key,
                                           const Discretisation& discretisation,
                                           const Monitor& monitor) const;
  void store(const std::string& key, const FlowOperator& flow_operator) const;
  Usage usage() const;
  // Returns how many it removed.
  int evict(const std::string& key_prefix) const;
  // Gives up at least this much, if it has it.
  void shrink_by(std::uint64_t bytes) const;

 private:
  std::filesystem::path path_of(const std::string& key) const;
  void trim_to(std::uint64_t bytes) const;

  std::filesystem::path folder_;
  std::uint64_t capacity_;
};

}  // namespace ibse::server
