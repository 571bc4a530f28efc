#include "server/engine/memory_budget.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "core/base/error.h"

namespace ibse::server {

std::size_t MemoryBudget::used() const {
  const std::lock_guard lock(mutex_);
  return used_;
}

void MemoryBudget::refuse_more(std::size_t bytes) const {
  throw Error(ErrorKind::over_limit, "",
              fmt::format("this needs {} MiB more, and work in hand has {} of the server's {} MiB "
                          "of memory for all problems (--memory-total); try later, or submit a job",
                          (bytes >> 20U) + 1, used_ >> 20U, capacity_ >> 20U));
}

MemoryBudget::Claim::~Claim() {
  const std::lock_guard lock(budget_.mutex_);
  budget_.used_ -= bytes_;
  const auto shared = budget_.shared_.find(key_);
  if (shared != budget_.shared_.end() && --shared->second.claims == 0) {
    budget_.used_ -= shared->second.bytes;
    budget_.shared_.erase(shared);
  }
  budget_.freed_.notify_all();
}

void MemoryBudget::Claim::take(const std::string& key, std::size_t shared_bytes,
                               std::size_t own_bytes, Admit admit, const Monitor& monitor) {
  std::unique_lock lock(budget_.mutex_);
  const auto needed = [&] {
    return own_bytes + (budget_.shared_.contains(key) ? 0 : shared_bytes);
  };
  while (admit != Admit::always && !budget_.shared_.empty() &&
         budget_.used_ + needed() > budget_.capacity_) {
    if (admit == Admit::or_refuse) budget_.refuse_more(needed());
    budget_.freed_.wait_for(lock, std::chrono::milliseconds(100));
    lock.unlock();
    monitor.report("waiting for memory", 0);
    lock.lock();
  }
  budget_.used_ += needed();
  ++budget_.shared_.try_emplace(key, Shared{shared_bytes}).first->second.claims;
  key_ = key;
  bytes_ += own_bytes;
}

void MemoryBudget::Claim::resize(std::size_t own_bytes) {
  const std::lock_guard lock(budget_.mutex_);
  const std::size_t used = budget_.used_ - bytes_ + own_bytes;
  if (own_bytes > bytes_ && used > budget_.capacity_) budget_.refuse_more(own_bytes - bytes_);
  budget_.used_ = used;
  bytes_ = own_bytes;
}

std::size_t MemoryBudget::Claim::take_up_to(std::size_t bytes) {
  const std::lock_guard lock(budget_.mutex_);
  const std::size_t free = budget_.capacity_ - std::min(budget_.capacity_, budget_.used_);
  bytes = std::min(bytes, free / 4 * 3);
  budget_.used_ += bytes;
  bytes_ += bytes;
  return bytes;
}

}  // namespace ibse::server
