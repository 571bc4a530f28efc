#pragma once

#include <condition_variable>
#include <cstddef>
#include <map>
#include <mutex>
#include <string>

#include "core/base/monitor.h"

namespace ibse::server {

// What to do when there is no room.
enum class Admit {
  or_refuse,  // A call, whose client is waiting.
  when_free,  // A job.
  always,     // Work that is already under way, and is about to give up as much.
};

// The estimated memory of all the work in hand. Thread-safe.
class MemoryBudget {
 public:
  // A share of it, held until this goes. It must not outlive the budget.
  class Claim {
   public:
    explicit Claim(MemoryBudget& budget) : budget_(budget) {}
    Claim(const Claim&) = delete;
    Claim& operator=(const Claim&) = delete;
    ~Claim();

    // Once only. Claims with one `key` are charged `shared_bytes` once between them. Work that is
    // alone is always admitted. Throws Error(over_limit) or Error(cancelled).
    void take(const std::string& key, std::size_t shared_bytes, std::size_t own_bytes, Admit admit,
              const Monitor& monitor);
    // Changes its own bytes. Throws Error(over_limit) if they grow past the budget.
    void resize(std::size_t own_bytes);
    // Adds what it can get of `bytes`, leaving some for others, and returns that.
    std::size_t take_up_to(std::size_t bytes);

   private:
    MemoryBudget& budget_;
    std::string key_;
    std::size_t bytes_ = 0;
  };

  explicit MemoryBudget(std::size_t capacity) : capacity_(capacity) {}

  std::size_t used() const;

 private:
  struct Shared {
    std::size_t bytes = 0;
    int claims = 0;
  };

  [[noreturn]] void refuse_more(std::size_t bytes) const;

  const std::size_t capacity_;
  mutable std::mutex mutex_;  // Guards all below.
  std::condition_variable freed_;
  std::size_t used_ = 0;
  std::map<std::string, Shared> shared_;
};

}  // namespace ibse::server
