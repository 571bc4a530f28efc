#include "server/cache/operator_cache.h"

#include <algorithm>
#include <chrono>
#include <exception>
#include <utility>

#include "core/base/error.h"
#include "core/base/stopwatch.h"

namespace ibse::server {

OperatorCache::Lease OperatorCache::get(const std::string& key, const Builder& build,
                                        const Monitor& monitor, const Builder& load) {
  std::unique_lock lock(mutex_);
  while (true) {
    const auto found = std::find_if(entries_.begin(), entries_.end(),
                                    [&](const Entry& entry) { return entry.key == key; });
    if (found != entries_.end()) {
      ++found->users;
      return lease(found);
    }
    if (!builds_.contains(key)) return run_build({key}, load, build, monitor, lock);
    const std::shared_ptr<Build> running = builds_.at(key);
    wait_for(*running, monitor, lock);
    if (running->succeeded) return lease(running->entry);
    if (const auto& failure = running->failure) throw failure->error();
  }
}

OperatorCache::Lease OperatorCache::run_build(Entry entry, const Builder& load,
                                              const Builder& build, const Monitor& monitor,
                                              std::unique_lock<std::mutex>& lock) {
  const auto state = builds_[entry.key] = std::make_shared<Build>();
  lock.unlock();
  Monitor shared = monitor;
  shared.cancelled = [&] {
    if (!monitor.cancelled || !monitor.cancelled()) return false;
    const std::lock_guard guard(mutex_);
    return state->waiters == 0;
  };
  shared.progress = [&](std::string_view phase, double fraction) {
    if (monitor.progress) monitor.progress(phase, fraction);
    const std::lock_guard guard(mutex_);
    state->phase = phase;
    state->fraction = fraction;
  };
  const Stopwatch stopwatch;
  std::exception_ptr failure;
  std::optional<Failure> shared_failure;
  bool loaded = false;
  try {
    if (load) entry.value = load(shared);
    loaded = entry.value != nullptr;
    if (!loaded) entry.value = build(shared);
  } catch (const Error& error) {
    failure = std::current_exception();
    if (error.kind() != ErrorKind::cancelled)
      shared_failure = {error.kind(), error.key(), error.what()};
  } catch (...) {
    failure = std::current_exception();
  }

  lock.lock();
  builds_.erase(entry.key);
  state->done = true;
  build_ended_.notify_all();
  if (failure) {
    state->failure = std::move(shared_failure);
    std::rethrow_exception(failure);
  }
  entry.bytes = entry.value->bytes();
  entry.build_seconds = stopwatch.seconds();
  entry.users = 1 + state->waiters;
  state->entry = entries_.insert(entries_.begin(), std::move(entry));
  state->succeeded = true;
  trim();
  return lease(state->entry, !loaded, loaded);
}

void OperatorCache::wait_for(Build& build, const Monitor& monitor,
                             std::unique_lock<std::mutex>& lock) {
  ++build.waiters;
  while (!build_ended_.wait_for(lock, std::chrono::milliseconds(50), [&] { return build.done; })) {
    const std::string phase = build.phase;
    const double fraction = build.fraction;
    lock.unlock();
    try {
      monitor.report(phase, fraction);
    } catch (...) {
      lock.lock();
      --build.waiters;
      if (build.succeeded) {
        --build.entry->users;
        trim();
      }
      throw;
    }
    lock.lock();
  }
}

// The caller has already counted itself among the entry's users.
OperatorCache::Lease OperatorCache::lease(Position entry, bool built, bool loaded) {
  entries_.splice(entries_.begin(), entries_, entry);
  ++(built ? counts_.builds : loaded ? counts_.loads : counts_.hits);
  if (!built && !loaded) ++entry->hits;
  return {pin(entry), built, loaded};
}

// It holds the operator itself too, because the entry's may be replaced.
std::shared_ptr<const FlowOperator> OperatorCache::pin(Position entry) {
  auto release = [this, entry, held = entry->value](const FlowOperator*) mutable {
    held.reset();
    const std::lock_guard lock(mutex_);
    --entry->users;
    entries_.splice(entries_.begin(), entries_, entry);
    trim();
  };
  return {entry->value.get(), std::move(release)};
}

OperatorCache::Lease OperatorCache::factor(const std::string& key, Lease lease,
                                           const Builder& build, const Monitor& monitor) {
  const std::shared_ptr<const FlowOperator> old = lease.value;  // Released after the lock.
  std::unique_lock lock(mutex_);
  const auto entry = std::ranges::find(entries_, key, &Entry::key);
  while (!build_ended_.wait_for(lock, std::chrono::milliseconds(50),
                                [&] { return !factoring_.contains(key); })) {
    lock.unlock();
    monitor.report("waiting", 0);
    lock.lock();
  }
  if (entry->value->solver().route() != SchurRoute::direct) {
    factoring_.insert(key);
    lock.unlock();
    const Stopwatch stopwatch;
    std::shared_ptr<const FlowOperator> built;
    std::exception_ptr failure;
    try {
      built = build(monitor);
    } catch (...) {
      failure = std::current_exception();
    }
    lock.lock();
    factoring_.erase(key);
    build_ended_.notify_all();
    if (failure) std::rethrow_exception(failure);
    entry->value = std::move(built);
    entry->bytes = entry->value->bytes();
    entry->build_seconds += stopwatch.seconds();
    trim();
  }
  ++entry->users;
  lease.value = pin(entry);
  return lease;
}

std::optional<SchurRoute> OperatorCache::route_of(const std::string& key) const {
  const std::lock_guard lock(mutex_);
  const auto entry = std::ranges::find(entries_, key, &Entry::key);
  if (entry == entries_.end()) return std::nullopt;
  return entry->value->solver().route();
}

void OperatorCache::trim() {
  std::size_t total = 0;
  for (const Entry& entry : entries_) total += entry.bytes <= capacity_ ? entry.bytes : 0;
  for (auto entry = entries_.end(); entry != entries_.begin();) {
    --entry;
    const bool oversized = entry->bytes > capacity_;
    if (entry->users > 0 || (!oversized && total <= capacity_)) continue;
    if (!oversized) total -= entry->bytes;
    entry = entries_.erase(entry);
    ++counts_.evictions;
  }
}

OperatorCache::Listing OperatorCache::list() const {
  const std::lock_guard lock(mutex_);
  Listing listing = counts_;
  listing.capacity = capacity_;
  listing.entries.assign(entries_.begin(), entries_.end());
  return listing;
}

OperatorCache::Eviction OperatorCache::evict(const std::string& key_prefix) {
  const std::lock_guard lock(mutex_);
  Eviction result;
  entries_.remove_if([&](const Entry& entry) {
    if (!entry.key.starts_with(key_prefix)) return false;
    ++(entry.users > 0 ? result.in_use : result.evicted);
    return entry.users == 0;
  });
  counts_.evictions += result.evicted;
  return result;
}

}  // namespace ibse::server
