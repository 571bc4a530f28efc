#include "core/base/monitor.h"

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#include "core/base/error.h"

namespace ibse {

void Monitor::poll() const {
  if (cancelled && cancelled()) throw Error(ErrorKind::cancelled, "", "the call was cancelled");
}

void Monitor::report(std::string_view phase, double fraction) const {
  poll();
  if (progress) progress(phase, fraction);
}

void parallel_for(int count, int threads, const std::function<void(int, int)>& task) {
  std::atomic<int> next = 0;
  std::mutex mutex;
  std::exception_ptr failure;
  const auto work = [&](int worker) {
    try {
      for (int index = next++; index < count; index = next++) task(index, worker);
    } catch (...) {
      next = count;
      const std::lock_guard lock(mutex);
      if (!failure) failure = std::current_exception();
    }
  };
  {
    std::vector<std::jthread> helpers;
    for (int worker = 1; worker < std::min(threads, count); ++worker) {
      helpers.emplace_back(work, worker);
    }
    work(0);
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace ibse
