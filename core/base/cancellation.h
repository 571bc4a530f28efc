#pragma once

#include <chrono>
#include <functional>
#include <utility>

#include "core/base/error.h"

namespace ibse {

// Lets a caller stop work that takes no Monitor: reading, fitting and measuring shapes. While it
// lives, poll_cancellation() on the thread that made it asks `cancelled`. Scopes may nest, and the
// innermost is asked.
class CancellationScope {
 public:
  explicit CancellationScope(std::function<bool()> cancelled)
      : cancelled_(std::move(cancelled)), outer_(std::exchange(innermost(), this)) {}
  CancellationScope(const CancellationScope&) = delete;
  CancellationScope& operator=(const CancellationScope&) = delete;
  ~CancellationScope() { innermost() = outer_; }

 private:
  friend void poll_cancellation();

  static CancellationScope*& innermost() {
    thread_local CancellationScope* scope = nullptr;
    return scope;
  }

  std::function<bool()> cancelled_;
  CancellationScope* outer_;
  std::chrono::steady_clock::time_point next_question_;
};

// Throws Error(cancelled) if this thread's caller has given up. It asks at most once a millisecond,
// so a loop may call it for each point.
inline void poll_cancellation() {
  CancellationScope* scope = CancellationScope::innermost();
  if (scope == nullptr) return;
  const auto now = std::chrono::steady_clock::now();
  if (now < scope->next_question_) return;
  if (scope->cancelled_()) throw Error(ErrorKind::cancelled, "", "the call was cancelled");
  scope->next_question_ = now + std::chrono::milliseconds(1);
}

}  // namespace ibse
