#include "core/steady/newton_preconditioner.h"

#include <algorithm>
#include <cmath>

#include "core/grid/merged_axis.h"
#include "core/problem/geometry.h"

namespace ibse {
namespace {

// The stretch of an axis that each point stands for.
std::vector<double> bounds_of(const Axis& axis, bool at_faces) {
  if (!at_faces) return axis.faces();
  std::vector<double> bounds{axis.faces().front()};
  bounds.insert(bounds.end(), axis.centres().begin(), axis.centres().end());
  bounds.push_back(axis.faces().back());
  return bounds;
}

}  // namespace

// Ten cells span each body, and nearly two its boundary layer.
double NewtonPreconditioner::width_for(const FixedPoint& fine, const FixedPoint::Vector& velocity) {
  const Discretisation& discretisation = fine.discretisation();
  const double viscous_length =
      fine.problem().fluid.kinematic_viscosity() / largest_magnitude(fine.in_fluid(velocity));
  const double narrow = narrow_side(discretisation.grid.domain());
  double smallest = narrow / 2;
  for (const PatchLayout& patch : discretisation.bodies)
    smallest = std::min(smallest, 2 * patch.size);
  return std::min({narrow / 20, smallest / 10, 0.6 * std::sqrt(viscous_length * smallest)});
}

Grid NewtonPreconditioner::coarse_grid(const Grid& fine, double width) {
  return {{merged_axis(fine.axes[0], width), merged_axis(fine.axes[1], width)}};
}

// The factors of a grid's matrix fill in as n log n.
double NewtonPreconditioner::estimate_bytes(const Grid& coarse) {
  const double cells = 1.0 * coarse.axes[0].cells() * coarse.axes[1].cells();
  return cells * (1000 + 250 * std::log2(cells));
}

std::array<NewtonPreconditioner::Transfer, 2> NewtonPreconditioner::transfers_between(
    const Grid& fine, const Grid& coarse) {
  std::array<Transfer, 2> transfers;
  for (const Component component : kVelocities) {
    for (const int direction : {0, 1}) {
      transfers[component].to_fine[direction] = Stencil(
          coarse.coordinates(component, direction), fine.coordinates(component, direction), 4, 0);
      // Means, so that short waves do not pass for long ones.
      const std::vector<double> from = bounds_of(fine.axes[direction], component == direction);
      const std::vector<double> to = bounds_of(coarse.axes[direction], component == direction);
      for (int source = 0, target = 0;
           source + 1 < std::ssize(from) && target + 1 < std::ssize(to);) {
        const double shared =
            std::min(to[target + 1], from[source + 1]) - std::max(to[target], from[source]);
        if (shared > 0)
          transfers[component].to_coarse[direction].push_back(
              {target, source, shared / (to[target + 1] - to[target])});
        ++(from[source + 1] < to[target + 1] ? source : target);
      }
    }
  }
  return transfers;
}

NewtonPreconditioner::NewtonPreconditioner(const FixedPoint& fine, const Grid& coarse)
    : fine_(fine),
      coarse_(coarse),
      transfers_(transfers_between(fine.discretisation().grid, coarse)),
      model_(coarse, fine.discretisation().sides, fine.discretisation().alpha, coarse_fluid()) {}

Fields NewtonPreconditioner::coarse_fluid() {
  return coarse_means(fine_.in_fluid(FixedPoint::Vector(fine_.size(), 1)));
}

Fields NewtonPreconditioner::coarse_means(std::span<const double> packed) {
  Fields means;
  const double* given = packed.data();
  for (const Component component : kVelocities) {
    const Window points = Grid::points(component, fine_.discretisation().grid.whole());
    Field& mean = means[component] = Field(Grid::points(component, coarse_.whole()));
    const int columns = points[0].count;
    partial_.reset({points[0], mean.window()[1]}, 1);
    for (const auto& [coarse, fine, weight] : transfers_[component].to_coarse[1]) {
      double* sum = partial_.row(coarse);
      for (int x = 0; x < columns; ++x) sum[x] += weight * given[fine * columns + x];
    }
    for (int y = 0; y < mean.rows(); ++y) {
      for (const auto& [coarse, fine, weight] : transfers_[component].to_coarse[0])
        mean.row(y)[coarse] += weight * partial_.row(y)[fine];
    }
    given += columns * points[1].count;
  }
  return means;
}

bool NewtonPreconditioner::move_to(const FixedPoint::Vector& velocity, double share) {
  Fields flow = coarse_means(fine_.in_fluid(velocity));
  for (const Component component : kVelocities)
    flow[component].scale(share / fine_.problem().fluid.kinematic_viscosity());
  return factored_ = model_.linearise(flow);
}

void NewtonPreconditioner::precondition(std::span<double> vector) {
  if (!factored_) return;
  Fields coarse = coarse_means(fine_.in_fluid({vector.begin(), vector.end()}));
  model_.respond(coarse);
  double* sum = vector.data();
  for (const Component component : kVelocities) {
    change_.reshape(Grid::points(component, fine_.discretisation().grid.whole()), 1);
    partial_.reshape({change_.window()[0], coarse[component].window()[1]}, 1);
    transfers_[component].to_fine[0].apply(0, coarse[component], partial_);
    transfers_[component].to_fine[1].apply(1, partial_, change_);
    for (const double value : change_.values()) *sum++ += value;
  }
}

}  // namespace ibse
