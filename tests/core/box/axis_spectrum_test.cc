#include "core/box/axis_spectrum.h"

#include <gtest/gtest.h>

#include "core/base/lu.h"
#include "core/box/axis_operators.h"
#include "core/grid/grading.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

// Mirrored zones give double eigenvalues, which the band may leave to the dense solver.
TEST(AxisSpectrum, TheBandGivesWhatADenseSolverDoes) {
  Random random(4);
  int banded = 0;
  constexpr int kTrials = 40;
  for (int trial = 0; trial < kTrials; ++trial) {
    const double start = random(1, 3);
    std::vector<Interval> zones{{start, start + random(0.3, 1)}};
    if (trial % 2 == 0) zones.push_back({10 - zones[0].high, 10 - zones[0].low});
    const double growth = random(1.02, 1.25);
    const Axis axis =
        graded_axis({0, 10}, zones, {random(0.02, 0.06), {growth, growth}, random(0.1, 0.6)})
            .value();
    const auto kind = [&] { return random(0, 1) < 0.5 ? SideKind::velocity : SideKind::outflow; };
    const AxisOperators operators(axis, trial % 5 == 0 ? 2 : 4, {kind(), kind()});
    const int size = axis.cells();
    Matrix matrix(size, size);
    multiply(operators.divergence.block(), operators.gradient.block(), matrix.block());

    banded += banded_spectrum(matrix) ? 1 : 0;
    const Spectrum found = axis_spectrum(matrix).value();
    const Spectrum dense = dense_spectrum(matrix).value();
    const double largest = -dense.values.back();
    Matrix image(size, size);
    Matrix diagonal(size, size);
    multiply(matrix.block(), found.vectors.block(), image.block());
    multiply(inverse(found.vectors).block(), image.block(), diagonal.block());
    for (int mode = 0; mode < size; ++mode) {
      EXPECT_NEAR(found.values[mode], dense.values[mode], 1e-12 * largest) << trial;
      diagonal(mode, mode) -= found.values[mode];
    }
    EXPECT_LT(largest_magnitude(std::span(diagonal.row(0), size * size)), 1e-12 * largest) << trial;
  }
  EXPECT_GE(banded, kTrials / 2 - 2);
}

}  // namespace
}  // namespace ibse::testing
