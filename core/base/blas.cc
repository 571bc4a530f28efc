#include "core/base/blas.h"

#include <cblas.h>

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <string_view>

// What OpenBLAS itself calls before a fork. Its serial build has none.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" [[gnu::weak]] int blas_thread_shutdown_();

namespace ibse {
namespace {

// A semaphore that takes no lock while it has room. That of libstdc++ 12 can miss a wake-up.
struct BlasCallers {
  std::atomic<int> count = 0;  // Those that wait included.
  std::mutex mutex;            // Guards the next.
  int handed_over = 0;
  std::condition_variable room;
};

BlasCallers& blas_callers() {
  static BlasCallers callers;
  return callers;
}

thread_local int permits_held = 0;

}  // namespace

// The table has twice MAX_THREADS buffers, or at least 50, and OpenBLAS's threads may keep half.
int BlasPermit::limit() {
  static const int most = [] {
    constexpr std::string_view kKey = "MAX_THREADS=";
    const char* found = std::strstr(openblas_get_config(), kKey.data());
    const long threads = found == nullptr ? 0 : std::strtol(found + kKey.size(), nullptr, 10);
    return std::max(25, static_cast<int>(threads));
  }();
  return most;
}

BlasPermit::BlasPermit() {
  BlasCallers& callers = blas_callers();
  if (permits_held++ > 0 || callers.count++ < limit()) return;
  std::unique_lock lock(callers.mutex);
  callers.room.wait(lock, [&] { return callers.handed_over > 0; });
  --callers.handed_over;
}

BlasPermit::~BlasPermit() {
  BlasCallers& callers = blas_callers();
  if (--permits_held > 0 || callers.count-- <= limit()) return;
  const std::lock_guard lock(callers.mutex);
  ++callers.handed_over;
  callers.room.notify_one();
}

void use_serial_blas() {
  // Setting it would start again the threads that stop_blas_threads has ended.
  if (openblas_get_num_threads() != 1) openblas_set_num_threads(1);
}

void stop_blas_threads() {
  use_serial_blas();
  if (blas_thread_shutdown_ != nullptr) blas_thread_shutdown_();
}

}  // namespace ibse
