#include <gmock/gmock.h>

#include <atomic>

#include "core/base/error.h"
#include "core/base/lu.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

Matrix random_matrix(int rows, int columns, Random& random) {
  Matrix matrix(rows, columns);
  for (double& value : std::span(matrix.row(0), rows * columns)) value = random();
  return matrix;
}

TEST(Lu, SolvesAcrossPanelEdgesOnAnyNumberOfThreads) {
  use_serial_blas();
  Random random(1);
  for (const int size : {1, 2, 255, 256, 257, 900}) {
    const Matrix columns = random_matrix(size, size, random);
    const Matrix expected = random_matrix(3, size, random);
    Matrix rows(3, size);
    multiply(expected.block(), columns.block(), rows.block());
    Lu(columns, Monitor{.threads = 1 + size % 3}).solve(rows);
    for (int index = 0; index < 3 * size; ++index) {
      ASSERT_NEAR(rows.row(0)[index], expected.row(0)[index], 1e-8) << size;
    }
  }
}

TEST(Lu, RefusesASingularMatrixAndCanBeCancelled) {
  EXPECT_THAT(refusal([] { const Lu factors(Matrix(3, 3)); }), ::testing::HasSubstr("singular"));
  EXPECT_THAT(refusal([] { const Lu factors(Matrix(3, 3), {[] { return true; }}); }),
              ::testing::HasSubstr("cancelled"));
}

TEST(ParallelFor, RunsEachTaskOnceAndPassesOnAFailure) {
  std::atomic<int> sum = 0;
  parallel_for(100, 3, [&](int index, int) { sum += index; });
  EXPECT_EQ(sum, 4950);
  const auto failing = [](int index, int) {
    if (index == 40) refuse("key", "rule");
  };
  EXPECT_EQ(refusal([&] { parallel_for(100, 3, failing); }), "key: rule");
}

}  // namespace
}  // namespace ibse::testing
