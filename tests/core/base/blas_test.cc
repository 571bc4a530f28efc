#include "core/base/blas.h"

#include <gtest/gtest.h>

#include <atomic>
#include <chrono>
#include <filesystem>
#include <thread>
#include <vector>

#include "core/base/lu.h"
#include "tests/support/process.h"

namespace ibse::testing {
namespace {

TEST(Blas, PermitsNestAndNeverPassTheLimit) {
  std::atomic<int> inside = 0;
  std::atomic<bool> open = false;
  std::vector<std::jthread> threads(BlasPermit::limit() + 20);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] {
      for (int round = 0; round < 20; ++round) {
        const BlasPermit outer;
        const BlasPermit inner;
        EXPECT_LE(++inside, BlasPermit::limit());
        while (!open) std::this_thread::sleep_for(std::chrono::milliseconds(5));
        std::this_thread::yield();
        --inside;
      }
    });
  }
  EXPECT_TRUE(eventually([&] { return inside >= BlasPermit::limit(); }));
  open = true;
}

TEST(Blas, ThreeHundredThreadsFactorAtOnce) {
  use_serial_blas();
  constexpr int kSize = 150;
  Matrix matrix(kSize, kSize);  // The identity plus all ones.
  for (int entry = 0; entry < kSize * kSize; ++entry)
    matrix.row(0)[entry] = entry % (kSize + 1) == 0 ? 2 : 1;
  parallel_for(300, 300, [&](int /*index*/, int /*worker*/) {
    EXPECT_NEAR(inverse(matrix)(0, 1), -1.0 / (kSize + 1), 1e-12);
  });
}

TEST(Blas, EverySourceThatCallsItTakesAPermit) {
  int callers = 0;
  for (const auto& path : files_in(IBSE_EXAMPLES "/../core", ".cc")) {
    const std::string text = read_file(path);
    if (text.find("cblas_") == std::string::npos && text.find("LAPACK_") == std::string::npos)
      continue;
    ++callers;
    EXPECT_NE(text.find("const BlasPermit"), std::string::npos) << path;
  }
  EXPECT_GT(callers, 0);
}

}  // namespace
}  // namespace ibse::testing
