#include "core/steady/coarse_newton.h"

#include <algorithm>
#include <cmath>

#include <utility>

#include "core/base/error.h"
#include "core/plan/layout.h"
#include "core/steady/coarsening.h"

namespace ibse {
namespace {

constexpr int kMostCoarseIterations = 150;
constexpr double kCoarseTolerance = 0.2;
// The fine grid must have this many times the cells.
constexpr int kLeastSaving = 4;

int cells_in(const Grid& grid) { return grid.axes[0].cells() * grid.axes[1].cells(); }

// Ten cells span each body, and nearly two its boundary layer.
double coarse_width(const Discretisation& fine, double viscous_length) {
  const double narrow = narrow_side(fine.grid.domain());
  double smallest = narrow / 2;
  for (const BodyLayout& body : fine.bodies) smallest = std::min(smallest, 2 * body.size);
  return std::min({narrow / 20, smallest / 10, 0.6 * std::sqrt(viscous_length * smallest)});
}

// The stretch of an axis that each point stands for.
std::vector<double> bounds_of(const Axis& axis, bool on_faces) {
  if (!on_faces) return axis.faces();
  std::vector<double> bounds{axis.faces().front()};
  bounds.insert(bounds.end(), axis.centres().begin(), axis.centres().end());
  bounds.push_back(axis.faces().back());
  return bounds;
}

// Means, so that short waves do not pass for long ones.
Matrix averages(const std::vector<double>& from, const std::vector<double>& to) {
  Matrix result(static_cast<int>(to.size()) - 1, static_cast<int>(from.size()) - 1);
  for (int row = 0; row < result.rows(); ++row) {
    for (int column = 0; column < result.columns(); ++column) {
      const double shared =
          std::min(to[row + 1], from[column + 1]) - std::max(to[row], from[column]);
      result(row, column) = std::max(0.0, shared) / (to[row + 1] - to[row]);
    }
  }
  return result;
}

void clear_solids(const Discretisation& discretisation, std::span<double> packed) {
  double* row = packed.data();
  for (const Component component : kVelocities) {
    const Window points = Grid::points(component, discretisation.grid.whole());
    for (int y = 0; y < points[1].count; ++y, row += points[0].count) {
      for (const SolidMap::Run& run : discretisation.solids[component].row(y))
        std::fill_n(row + run.columns.first, run.columns.count, 0.0);
    }
  }
}

}  // namespace

std::unique_ptr<CoarseNewton> CoarseNewton::make(const FixedPoint& fine,
                                                 const FixedPoint::Vector& velocity,
                                                 const Monitor& monitor) {
  const Discretisation& given = fine.discretisation();
  FixedPoint::Vector in_fluid = velocity;
  clear_solids(given, in_fluid);
  const double viscous_length =
      fine.problem().fluid.kinematic_viscosity() / largest_magnitude(in_fluid);
  const double width = coarse_width(given, viscous_length);
  if (!(width > 2 * given.spacing)) return nullptr;
  std::optional<Discretisation> coarse = coarsened(given, width);
  if (!coarse || kLeastSaving * cells_in(coarse->grid) > cells_in(given.grid)) return nullptr;
  try {
    return std::make_unique<CoarseNewton>(fine, std::move(*coarse), monitor);
  } catch (const Error&) {  // Its cells vary too roughly, or its walls merge.
    return nullptr;
  }
}

CoarseNewton::CoarseNewton(const FixedPoint& fine, Discretisation coarse, const Monitor& monitor)
    : monitor_(monitor),
      fine_(fine.discretisation()),
      flow_operator_(std::move(coarse)),
      problem_{fine.problem().fluid, at_rest(fine.problem().forcing)},
      map_(flow_operator_, problem_),
      gmres_(kMostCoarseIterations) {
  const Grid& grid = map_.discretisation().grid;
  for (const Component component : kVelocities) {
    for (const int direction : {0, 1}) {
      const bool on_faces = component == direction;
      to_coarse_[component][direction] = averages(bounds_of(fine_.grid.axes[direction], on_faces),
                                                  bounds_of(grid.axes[direction], on_faces));
      to_fine_[component][direction] = Stencil(grid.coordinates(component, direction),
                                               fine_.grid.coordinates(component, direction), 4, 0)
                                           .dense();
    }
    for (Transfer* transfer : {&to_coarse_, &to_fine_})
      (*transfer)[component][0] = (*transfer)[component][0].transposed();
  }
}

void CoarseNewton::add(const Transfer& transfer, std::span<const double> source,
                       std::span<double> target) {
  const double* given = source.data();
  double* sum = target.data();
  for (const auto& [along_x, along_y] : transfer) {
    partial_.reset(along_y.columns(), along_x.columns());
    multiply({given, along_y.columns(), along_x.rows(), along_x.rows()}, along_x.block(),
             partial_.block());
    multiply(along_y.block(), partial_.block(),
             {sum, along_y.rows(), along_x.columns(), along_x.columns()}, Transpose::none, 1, 1);
    given += along_y.columns() * along_x.rows();
    sum += along_y.rows() * along_x.columns();
  }
}

void CoarseNewton::move_to(const FixedPoint::Vector& velocity, double share) {
  FixedPoint::Vector coarse(map_.size());
  add(to_coarse_, velocity, coarse);
  clear_solids(map_.discretisation(), coarse);
  map_.move_to(coarse, share);
}

void CoarseNewton::precondition(std::span<double> vector) {
  FixedPoint::Vector given(map_.size());
  add(to_coarse_, vector, given);

  FixedPoint::Vector change = given;
  gmres_.solve(
      [&](std::span<const double> direction, std::span<double> product) {
        monitor_.poll();
        map_.slope(direction, product);
      },
      change, kCoarseTolerance);
  for (std::size_t index = 0; index < change.size(); ++index) change[index] -= given[index];
  add(to_fine_, change, vector);
}

}  // namespace ibse
