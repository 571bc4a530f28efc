#pragma once

#include <algorithm>
#include <list>
#include <mutex>
#include <string>
#include <utility>

namespace ibse::server {

// Remembers the most recently used results of a pure function. Threads may share one.
template <typename Value>
class Memo {
 public:
  explicit Memo(std::size_t capacity) : capacity_(capacity) {}

  template <typename Make>
  Value get(const std::string& key, const Make& make) {
    {
      const std::lock_guard lock(mutex_);
      const auto found = std::find_if(entries_.begin(), entries_.end(),
                                      [&](const auto& entry) { return entry.first == key; });
      if (found != entries_.end()) {
        entries_.splice(entries_.begin(), entries_, found);
        return found->second;
      }
    }
    Value made = make();
    const std::lock_guard lock(mutex_);
    entries_.emplace_front(key, made);
    if (entries_.size() > capacity_) entries_.pop_back();
    return made;
  }

 private:
  std::size_t capacity_;
  std::mutex mutex_;
  std::list<std::pair<std::string, Value>> entries_;
};

}  // namespace ibse::server
