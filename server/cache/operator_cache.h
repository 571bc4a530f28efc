#pragma once

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include <set>
#include "core/base/error.h"
#include "core/equations/flow_operator.h"

namespace ibse::server {

// Prepared operators, charged in bytes and evicted least recently used first. Thread-safe.
//
// - An entry in use is never evicted, so the total may pass the capacity until it is released.
// - An entry larger than the capacity serves its users and then goes, displacing nothing.
// - Concurrent misses on one key build it once. The build stops only when every caller that wants
//   it has cancelled.
class OperatorCache {
 public:
  struct Entry {
    std::string key;
    std::shared_ptr<const FlowOperator> value;

    std::size_t bytes = 0;
    double build_seconds = 0;
    std::uint64_t hits = 0;
    int users = 0;
  };

  struct Lease {
    // Pins the entry until the last copy goes. It must not outlive the cache.
    std::shared_ptr<const FlowOperator> value;
    bool built = false;   // By this call.
    bool loaded = false;  // Likewise.
  };

  struct Listing {
    std::vector<Entry> entries;  // The most recently used first.
    std::size_t capacity = 0;
    std::uint64_t hits = 0;
    std::uint64_t builds = 0;
    std::uint64_t loads = 0;
    std::uint64_t evictions = 0;
  };

  struct Eviction {
    int evicted = 0;
    int in_use = 0;
  };

  using Builder = std::function<std::shared_ptr<const FlowOperator>(const Monitor&)>;

  explicit OperatorCache(std::size_t capacity) : capacity_(capacity) {}

  // A caller that waits for another's build hears that build's progress, and gets its error.
  // On a miss `load` is tried first, and returns null if it cannot help.
  Lease get(const std::string& key, const Builder& build, const Monitor& monitor,
            const Builder& load = {});
  // Replaces a leased operator by one that is built from it, unless it has factors already. Others
  // go on with the old one meanwhile, and simultaneous calls build once. It counts as no build.
  Lease factor(const std::string& key, Lease lease, const Builder& build, const Monitor& monitor);
  // Empty if there is no such entry.
  std::optional<SchurRoute> route_of(const std::string& key) const;
  Listing list() const;
  Eviction evict(const std::string& key_prefix);

 private:
  using Position = std::list<Entry>::iterator;

  // Each waiter throws its own exception, so that threads share none.
  struct Failure {
    ErrorKind kind;
    std::string key;
    std::string message;

    Error error() const { return {kind, key, message}; }
  };

  struct Build {
    int waiters = 0;
    bool done = false;
    std::optional<Failure> failure;  // After any other end, a waiter builds for itself.
    Position entry;                  // Valid if `succeeded`, and already pinned for each waiter.
    bool succeeded = false;
    std::string phase = "waiting";
    double fraction = 0;
  };

  Lease run_build(Entry entry, const Builder& load, const Builder& build, const Monitor& monitor,
                  std::unique_lock<std::mutex>& lock);
  void wait_for(Build& build, const Monitor& monitor, std::unique_lock<std::mutex>& lock);
  std::shared_ptr<const FlowOperator> pin(Position entry);
  Lease lease(Position entry, bool built = false, bool loaded = false);
  void trim();

  const std::size_t capacity_;
  mutable std::mutex mutex_;  // Guards all below, and every Build. Callbacks run without it.
  std::condition_variable build_ended_;
  std::list<Entry> entries_;  // The most recently used first.
  std::map<std::string, std::shared_ptr<Build>> builds_;
  std::set<std::string> factoring_;
  Listing counts_;
};

}  // namespace ibse::server
