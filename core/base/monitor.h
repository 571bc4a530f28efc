#pragma once

#include <functional>
#include <string_view>

namespace ibse {

// How long work talks to its caller. Both callbacks run on the calling thread only.
struct Monitor {
  std::function<bool()> cancelled;
  std::function<void(std::string_view phase, double fraction)> progress;
  int threads = 1;

  // Throws Error(cancelled) when the caller has given up.
  void poll() const;
  // Polls, then reports.
  void report(std::string_view phase, double fraction) const;
};

// Runs task(index, worker) for each index below `count`, on up to `threads` workers. Worker 0 is
// the calling thread. The first exception stops the rest and is rethrown.
void parallel_for(int count, int threads, const std::function<void(int index, int worker)>& task);

}  // namespace ibse
