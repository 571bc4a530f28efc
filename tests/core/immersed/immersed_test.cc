#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "core/geometry/shapes.h"
#include "core/grid/grading.h"
#include "core/immersed/coupling.h"
#include "core/immersed/even_filter.h"
#include "core/immersed/extrapolation.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

double kernel_at(const Kernel& kernel, double offset, int derivative) {
  return kernel.weights(offset, derivative)[-kernel.first_point(offset)];
}

double moment(const Kernel& kernel, double position, int power) {
  double sum = 0;
  int point = kernel.first_point(position);
  for (const double weight : kernel.weights(position, 0))
    sum += weight * std::pow(position - point++, power);
  return sum;
}

TEST(EvenFilter, EqualsTheFftOnAnyBlockAndPeriod) {
  Random random(3);
  const auto whole = [&](int low, int high) { return static_cast<int>(random(low, high)); };
  for (int trial = 0; trial < 60; ++trial) {
    const std::array points{whole(2, 30), whole(2, 30)};
    const PlaneFft fft(whole(4, 50), whole(4, 50));
    Matrix symbol(fft.half(), fft.rows());
    for (int x = 0; x < fft.half(); ++x) {
      for (int y = 0; 2 * y <= fft.rows(); ++y)
        symbol(x, y) = symbol(x, (fft.rows() - y) % fft.rows()) = random();
    }
    Matrix found(points[1], points[0]);
    for (int count = trial % 2 == 0 ? 500 : trial % 3; count > 0; --count)
      found(whole(0, points[1]), whole(0, points[0])) = random();
    Matrix expected = found;
    FftScratch fft_scratch;
    PlaneFft::Complex* spectrum = fft.spectrum(0, fft_scratch);
    fft.forward(expected.block(), {}, spectrum, fft_scratch);
    for (int mode = 0; mode < fft.modes(); ++mode) spectrum[mode] *= symbol.row(0)[mode];
    fft.backward(spectrum, {}, expected.block(), fft_scratch);
    Matrix fused = found;
    fft.filter(fused.block(), symbol, fft_scratch);
    EvenFilter::Scratch scratch;
    EvenFilter(points, {fft.columns(), fft.rows()}, symbol).apply(found.block(), scratch);
    for (int index = 0; index < points[0] * points[1]; ++index) {
      ASSERT_NEAR(found.row(0)[index], expected.row(0)[index], 1e-10) << trial;
      ASSERT_NEAR(fused.row(0)[index], expected.row(0)[index], 1e-10) << trial;
    }
  }
}

TEST(Kernel, HasItsKnownValuesAndMoments) {
  const Kernel narrow = Kernel::spline_12();
  const Kernel wide = Kernel::spline_16();
  EXPECT_NEAR(kernel_at(narrow, 0, 0), 0.71466631, 1e-8);
  EXPECT_NEAR(kernel_at(narrow, 2, 0), -0.06863396, 1e-8);
  EXPECT_NEAR(kernel_at(narrow, 0.5, 1), -0.6097037, 1e-7);
  EXPECT_NEAR(kernel_at(narrow, 0, 2), -1.48537037, 1e-8);
  EXPECT_NEAR(kernel_at(wide, 0.5, 0), 0.50842668, 1e-8);
  EXPECT_NEAR(kernel_at(wide, 0, 2), -1.0885582, 1e-7);
  for (int power = 0; power <= 5; ++power)
    EXPECT_NEAR(moment(narrow, 0.3, power), power == 0, 1e-12);
  EXPECT_NEAR(moment(wide, -7.6, 4), -22.0 / 15, 1e-11);
}

// The cells are not square, as on an axis that is uniform from wall to wall.
Grid oblong_grid() {
  return {{graded_axis({-2, 2}, {}, {0.1, {1, 1}, 1}).value(),
           graded_axis({-2, 2}, {}, {0.093, {1, 1}, 1}).value()}};
}

Field sampled(const Grid& grid, Component component,
              const std::function<double(Vector2)>& function) {
  Field field(Grid::points(component, grid.whole()));
  for (int y = 0; y < field.rows(); ++y) {
    for (int x = 0; x < field.columns(); ++x) {
      field.row(y)[x] =
          function({grid.coordinates(component, 0)[x], grid.coordinates(component, 1)[y]});
    }
  }
  return field;
}

TEST(Coupling, NormalDerivativesOfAQuarticAreExact) {
  const Grid grid = oblong_grid();
  const auto nodes = circle({0, 0}, 1).nodes(13);
  const Coupling coupling(Kernel::spline_12(), grid, kV, grid.whole(), nodes, 4, 0.1);
  std::vector<double> found(coupling.size());
  coupling.interpolate(sampled(grid, kV, [](Vector2 at) { return dot(at, at) * dot(at, at); }), 0,
                       found.data());
  const std::array expected{1.0, 0.4, 0.12, 0.024};
  for (int entry = 0; entry < coupling.size(); ++entry)
    EXPECT_NEAR(found[entry], expected.at(entry / 13), 1e-8);
}

TEST(Coupling, SpreadIsTheTransposeOfInterpolate) {
  const Grid grid = oblong_grid();
  Random random(5);
  for (const Component component : kComponents) {
    const Coupling coupling(Kernel::spline_16(), grid, component, grid.whole(),
                            ellipse({{}, 20}, {1, 0.6}).nodes(17), 2 + component, 0.1);
    const Field field = sampled(grid, component, [&](Vector2) { return random(); });
    std::vector<double> multipliers(coupling.size());
    for (double& value : multipliers) value = random();
    std::vector<double> traces(coupling.size());
    coupling.interpolate(field, 0, traces.data());
    Field spread(field.window());
    coupling.spread(multipliers.data(), spread.along_x());
    EXPECT_NEAR(
        std::inner_product(traces.begin(), traces.end(), multipliers.begin(), 0.0),
        std::inner_product(field.values().begin(), field.values().end(), spread.row(0), 0.0),
        1e-12);
  }
}

TEST(Extrapolation, ContinuesACubicIntoTheSolid) {
  const Grid grid = oblong_grid();
  const std::vector curves{circle({0.02, 0}, 1)};
  const auto cubic = [](Vector2 at) { return 1 + at.x * at.y - at.y * at.y * at.y; };
  Field field =
      sampled(grid, kP, [&](Vector2 at) { return curves[0].depth(at) > 0 ? 0 : cubic(at); });
  const Field depth = depth_field(grid, kP, grid.whole(), curves[0], 0.1);
  Extrapolation(grid, depth, depth.window(), SolidMap(grid, kP, curves)).apply(field, 0);
  field.add(sampled(grid, kP, cubic), -1);
  for (std::size_t point = 0; point < field.values().size(); ++point) {
    EXPECT_TRUE(depth.values()[point] > 3 || std::abs(field.values()[point]) < 2e-3)
        << field.values()[point];
  }
}

}  // namespace
}  // namespace ibse::testing
