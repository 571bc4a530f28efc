#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "core/geometry/shapes.h"
#include "core/grid/wrap.h"
#include "tests/support/systems.h"

namespace ibse::testing {
namespace {

// The block system on a periodic grid, with every field as an unknown and no elimination.
class DenseSystem {
 public:
  explicit DenseSystem(const BlockSystem& system)
      : grid_(system.box().grid()),
        patch_(system.walls().patches()[0]),
        side_(grid_.axes[0].cells()),
        fields_(static_cast<int>(system.discretisation().method.components().size())),
        first_multiplier_(fields_ * side_ * side_),
        columns_(first_multiplier_ + patch_.size() + 1, first_multiplier_ + patch_.size() + 1) {
    add_box(system.discretisation());
    add_conditions();
    add_extensions();
  }

  // Returns u.
  Field solve(const std::vector<Vector2>& wall) const {
    Matrix values(1, columns_.rows());
    for (int node = 0; node < patch_.nodes(); ++node) {
      values(0, first_multiplier_ + node) = wall[node].x;
      if (fields_ > 1) values(0, first_multiplier_ + patch_.offset(kV) + node) = wall[node].y;
    }
    Lu(columns_).solve(values);
    Field u(grid_.whole());
    std::copy_n(values.row(0), side_ * side_, u.row(0));
    return u;
  }

 private:
  int at(int component, int x, int y) const {
    return (component * side_ + grid_.axes[1].wrapped(y)) * side_ + grid_.axes[0].wrapped(x);
  }

  // The weight, in the slope at a face, of the centre that is so many cells past it.
  std::vector<double> slope_weights(BoxKind box) const {
    std::vector<double> weights(side_);
    const double width = grid_.axes[0].width(0);
    for (int cell = 0; cell < side_ && box == BoxKind::fourier; ++cell) {
      for (int mode = 1 - side_ / 2; mode <= side_ / 2; ++mode) {
        const double angle = 2 * std::numbers::pi * mode / side_;
        weights[cell] += angle * std::sin(angle * (cell + 0.5)) / side_ / width;
      }
    }
    if (box == BoxKind::fourier) return weights;
    weights[side_ - 1] = -(weights[0] = 9 / (8 * width));
    weights[side_ - 2] = -(weights[1] = -1 / (24 * width));
    return weights;
  }

  void add_box(const Discretisation& discretisation) {
    const std::vector<double> slope = slope_weights(discretisation.method.box);
    std::vector<double> bend(side_);
    for (int first = 0; first < side_; ++first) {
      for (int second = 0; second < side_; ++second)
        bend[(first - second + side_) % side_] += slope[first] * slope[second];
    }
    const int last = columns_.rows() - 1;  // A uniform source, and the pressure's mean.
    columns_(last, last) = fields_ == 1 ? 1 : 0;
    for (int point = 0; point < side_ * side_; ++point) {
      const int x = point % side_;
      const int y = point / side_;
      for (int component = 0; component < std::min(fields_, 2); ++component) {
        const int row = at(component, x, y);
        columns_(row, row) += discretisation.alpha;
        for (int step = 0; step < side_; ++step) {
          columns_(at(component, x + step, y), row) += bend[step];
          columns_(at(component, x, y + step), row) += bend[step];
          if (fields_ == 1) continue;
          const int centre = component == kU ? at(kP, x + step, y) : at(kP, x, y + step);
          columns_(centre, row) += slope[step];
          columns_(row, centre) -= slope[step];
        }
      }
      if (fields_ > 1) columns_(last, at(kP, x, y)) = columns_(at(kP, x, y), last) = 1;
    }
  }

  Block<double> wall_rows(int column) {
    return columns_.block().part(column, first_multiplier_, 1, patch_.size());
  }

  void add_conditions() {
    for (int column = 0; column < first_multiplier_; ++column) {
      const auto component = static_cast<Component>(column / (side_ * side_));
      Field unit(grid_.whole());
      unit.values()[column % (side_ * side_)] = 1;
      Fields on_patch;
      cut(grid_, unit, Grid::points(component, patch_.cells()), on_patch[component]);
      patch_.add_solution(on_patch, wall_rows(column));
    }
  }

  void add_extensions() {
    BoxScratch scratch;
    for (int index = 0; index < patch_.size(); ++index) {
      const int column = first_multiplier_ + index;
      Matrix unit(1, patch_.size());
      unit(0, index) = 1;
      Fields extension;
      Fields forcing;
      Fields trimmed;
      patch_.extend(unit.block(), extension, forcing, false, scratch);
      patch_.subtract_extension(extension, wall_rows(column));
      patch_.pin_pressure(unit.block(), wall_rows(column));
      const Fields& masked = patch_.apply_mask(forcing, trimmed);
      for (int component = 0; component < fields_; ++component) {
        if (masked[component].empty()) continue;
        Field whole(grid_.whole());
        fold(grid_, masked[component], -1, whole);
        std::ranges::copy(whole.values(), &columns_(column, at(component, 0, 0)));
      }
    }
  }

  const Grid& grid_;
  const Patch& patch_;
  int side_;
  int fields_;
  int first_multiplier_;
  Matrix columns_;
};

void expect_dense_solution(const PlanOptions& options, double alpha) {
  const auto system =
      system_for({{{0, 2}, {0, 2}}, kPeriodicCell, {ellipse({{0.93, 1.21}, 25}, {0.52, 0.43})}},
                 options, alpha);
  const BodyVelocities walls = sliding_walls(system->discretisation());
  const Field expected = DenseSystem(*system).solve(walls[0]);
  for (const SchurRoute route : {SchurRoute::direct, SchurRoute::iterative}) {
    ImmersedSolution solution;
    ImmersedSolver(system, route, {})
        .solve({.bodies = {&walls, 1}, .reading = {.velocity = system->box().grid().whole()}},
               solution);
    Field difference;
    difference.assign(solution.fields[kU], expected.window());
    difference.add(expected, -1);
    EXPECT_LT(largest_magnitude(difference.values()), 1e-8 * largest_magnitude(expected.values()));
  }
}

TEST(Schur, BothRoutesEqualTheDenseBlockSystem) {
  for (const BoxKind box : {BoxKind::staggered, BoxKind::fourier}) {
    for (const int smoothness : {0, 1, 2, 3}) {
      SCOPED_TRACE(std::to_string(smoothness) +
                   (box == BoxKind::fourier ? " fourier" : " staggered"));
      PlanOptions options{.spacing = 0.1, .smoothness = smoothness, .box = box};
      expect_dense_solution(options, 0);
      if (smoothness >= 2) expect_dense_solution(options, 30);
      options.scalar = true;
      expect_dense_solution(options, 0);
    }
  }
}

}  // namespace
}  // namespace ibse::testing
