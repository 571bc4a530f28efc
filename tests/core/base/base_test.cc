#include <gmock/gmock.h>

#include <atomic>
#include <cmath>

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

TEST(Multiply, EqualsTheObviousSumAndWritesOnlyItsBlock) {
  Random random(2);
  for (int trial = 0; trial < 120; ++trial) {
    const auto size = [&](int axis) {
      return 1 + static_cast<int>(random(0, trial % 6 == axis ? 450 : 36));
    };
    const int rows = size(0);
    const int depth = size(1);
    const int columns = size(2);
    const double keep = trial % 5 == 0 ? 0 : random();
    const Matrix left = random_matrix(rows, depth + 1, random);
    const Matrix right = random_matrix(depth, columns + 3, random);
    const Matrix before = random_matrix(rows + 1, columns + 2, random);
    Matrix found = before;
    if (keep == 0) found(0, 1) = NAN;
    multiply(left.block().part(0, 1, rows, depth), right.block().part(0, 3, depth, columns),
             found.block().part(0, 1, rows, columns), Transpose::none, -2, keep);
    for (int row = 0; row <= rows; ++row) {
      for (int column = 0; column < columns + 2; ++column) {
        const bool inside = row < rows && column >= 1 && column <= columns;
        double expected = (inside ? keep : 1) * before(row, column);
        for (int inner = 0; inside && inner < depth; ++inner)
          expected -= 2 * left(row, inner + 1) * right(inner, column + 2);
        ASSERT_NEAR(found(row, column), expected, 1e-12) << rows << " " << depth << " " << columns;
      }
    }
  }
}

TEST(Matrix, TransposesAtEverySize) {
  Random random(3);
  for (int trial = 0; trial < 121; ++trial) {
    const Matrix given = random_matrix(1 + trial % 11, 1 + trial / 11, random);
    const Matrix found = given.transposed();
    for (int row = 0; row < given.rows(); ++row) {
      for (int column = 0; column < given.columns(); ++column)
        ASSERT_EQ(found(column, row), given(row, column));
    }
  }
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
