#include "core/equations/potential.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "core/grid/stencil.h"

namespace ibse {
namespace {

using Cell = std::array<int, 2>;

// Gauss-Legendre on (0, 1): each node and its weight.
constexpr std::array<std::array<double, 2>, 5> kGauss{{{0.046910077030668004, 0.11846344252809454},
                                                       {0.23076534494715845, 0.23931433524968324},
                                                       {0.5, 0.28444444444444444},
                                                       {0.76923465505284155, 0.23931433524968324},
                                                       {0.953089922969332, 0.11846344252809454}}};

template <typename AnyField>
auto& value_in(AnyField& field, Cell cell) {
  return field.row(cell[1])[cell[0]];
}

Cell cell_on_line(int direction, int along, int across) {
  return direction == 0 ? Cell{along, across} : Cell{across, along};
}

// Empty beyond an end.
std::optional<Cell> neighbour(const Grid& grid, Cell cell, int direction, int steps) {
  const Axis& axis = grid.axes[direction];
  cell[direction] = axis.wrapped(cell[direction] + steps);
  if (cell[direction] < 0 || cell[direction] >= axis.cells()) return std::nullopt;
  return cell;
}

bool is_fluid(const Discretisation& discretisation, Cell cell) {
  return discretisation.solids[kP].body_at(cell[0], cell[1]) < 0;
}

double to_next_centre(const Axis& axis, int cell) {
  return (axis.width(cell) + axis.width(cell + 1)) / 2;
}

// The work from one cell of the fluid to each other, along the branches of a spanning tree.
struct Tree {
  Field work;
  std::array<Field, 2> turns;  // How often the way there crosses each periodic edge, forwards.
};

// Empty if the fluid's cells are not all joined.
std::optional<Tree> span_fluid(const Discretisation& discretisation,
                               const std::array<Field, 2>& work) {
  const Grid& grid = discretisation.grid;
  Tree tree{Field(grid.whole()), {Field(grid.whole()), Field(grid.whole())}};
  Field reached(grid.whole());
  std::vector<Cell> queue;
  std::size_t cells = 0;
  for (int y = 0; y < reached.rows(); ++y) {
    for (const Range& run : discretisation.solids[kP].fluid_in_row(y, reached.columns())) {
      if (queue.empty()) value_in(reached, queue.emplace_back(Cell{run.first, y})) = 1;
      cells += run.count;
    }
  }
  for (std::size_t index = 0; index < queue.size(); ++index) {
    const Cell here = queue[index];
    for (const int direction : {0, 1}) {
      for (const int step : {1, -1}) {
        const std::optional<Cell> next = neighbour(grid, here, direction, step);
        if (!next || value_in(reached, *next) != 0) continue;
        const double gain = step * value_in(work[direction], step > 0 ? here : *next);
        if (!std::isfinite(gain)) continue;
        value_in(reached, queue.emplace_back(*next)) = 1;
        value_in(tree.work, *next) = value_in(tree.work, here) + gain;
        for (Field& turns : tree.turns) value_in(turns, *next) = value_in(turns, here);
        if ((*next)[direction] != here[direction] + step)
          value_in(tree.turns[direction], *next) += step;
      }
    }
  }
  if (queue.size() != cells) return std::nullopt;
  return tree;
}

// Each pair of neighbours closes a loop through the tree. Visits its work, and its turns.
template <typename Visit>
void for_each_loop(const Grid& grid, const Tree& tree, const std::array<Field, 2>& work,
                   const Visit& visit) {
  for (const int direction : {0, 1}) {
    for (int y = 0; y < tree.work.rows(); ++y) {
      for (int x = 0; x < tree.work.columns(); ++x) {
        const Cell here{x, y};
        const std::optional<Cell> next = neighbour(grid, here, direction, 1);
        if (!next || !std::isfinite(value_in(work[direction], here))) continue;
        const auto drop = [&](const Field& field) {
          return value_in(field, here) - value_in(field, *next);
        };
        std::array turns{drop(tree.turns[0]), drop(tree.turns[1])};
        if ((*next)[direction] == 0) ++turns[direction];
        visit(drop(tree.work) + value_in(work[direction], here), Vector2{turns[0], turns[1]});
      }
    }
  }
}

bool is_smooth_in_solids(const Discretisation& discretisation, const std::array<Field, 2>& work) {
  constexpr double kMostCurlRatio = 10;
  const Grid& grid = discretisation.grid;
  double in_fluid = 0;
  double anywhere = 0;
  for (int y = 0; y < work[0].rows(); ++y) {
    for (int x = 0; x < work[0].columns(); ++x) {
      const Cell here{x, y};
      const std::optional<Cell> right = neighbour(grid, here, 0, 1);
      const std::optional<Cell> above = neighbour(grid, here, 1, 1);
      if (!right || !above) continue;
      const double curl = std::abs(value_in(work[0], here) - value_in(work[0], *above) +
                                   value_in(work[1], *right) - value_in(work[1], here)) /
                          (to_next_centre(grid.axes[0], x) * to_next_centre(grid.axes[1], y));
      if (!std::isfinite(curl)) return false;
      anywhere = std::max(anywhere, curl);
      if (is_fluid(discretisation, here) && is_fluid(discretisation, *right) &&
          is_fluid(discretisation, *above) && is_fluid(discretisation, {x + 1, y + 1}))
        in_fluid = std::max(in_fluid, curl);
    }
  }
  return anywhere <= kMostCurlRatio * in_fluid;
}

// The work from the start of each line along `direction`. Round a periodic axis it is without that
// of the line's mean force, which `means` gets.
Field accumulated(const Grid& grid, int direction, const Field& work, std::vector<double>& means) {
  const Axis& axis = grid.axes[direction];
  Field sums(grid.whole());
  means.assign(grid.axes[1 - direction].cells(), 0);
  for (int line = 0; line < std::ssize(means); ++line) {
    const auto cell = [&](int along) { return cell_on_line(direction, along, line); };
    for (int along = 0; axis.periodic() && along < axis.cells(); ++along)
      means[line] += value_in(work, cell(along)) / axis.period();
    for (int along = 0; along + 1 < axis.cells(); ++along) {
      value_in(sums, cell(along + 1)) = value_in(sums, cell(along)) + value_in(work, cell(along)) -
                                        means[line] * to_next_centre(axis, along);
    }
  }
  return sums;
}

// On the faces, the force that does the work which `potential` leaves unexplained.
Field unexplained_force(const Discretisation& discretisation, Component component,
                        const Field& work, const Field& potential) {
  const Grid& grid = discretisation.grid;
  std::vector<double> means;
  Field sums = accumulated(grid, component, work, means);
  sums.add(potential, -1);
  Field force(Grid::points(component, grid.whole()));
  Stencil(grid.axes[component], true, 4, 1).apply(component, sums, force);
  for (int y = 0; y < force.rows(); ++y) {
    for (int x = 0; x < force.columns(); ++x) force.row(y)[x] += means[component == kU ? y : x];
  }
  return force;
}

}  // namespace

double ForceWork::of_array(int direction, Cell cell, double length, int points) const {
  const Grid& grid = discretisation_.grid;
  std::vector<double> nodes;
  std::vector<double> values;
  for (const int step :
       {-1, 1}) {  // Outwards from the middle of the way, as far as the fluid goes.
    double position = 0;
    for (int apart = step < 0 ? 0 : 1; apart < points / 2 + (step < 0 ? 0 : 1); ++apart) {
      const std::optional<Cell> other = neighbour(grid, cell, direction, step * apart);
      if (!other || !is_fluid(discretisation_, *other)) break;
      if (apart > 0) {
        position += step * to_next_centre(grid.axes[direction],
                                          cell[direction] + step * apart - (step < 0 ? 0 : 1));
      }
      nodes.push_back(position);
      values.push_back(value_in(sampled_[direction], *other) - uniform_[direction]);
    }
  }
  if (nodes.size() == 2)
    return length * (values[0] + (values[1] - values[0]) * length / (2 * nodes[1]));
  double sum = 0;
  for (const double side : {-1.0, 1.0}) {
    const auto weights = polynomial_weights(nodes, length * (0.5 + side / std::sqrt(12.0)), 0);
    for (std::size_t node = 0; node < nodes.size(); ++node) sum += weights[node] * values[node];
  }
  return length * sum / 2;
}

double ForceWork::from_centre(int direction, Cell cell, double end, int points) const {
  const Grid& grid = discretisation_.grid;
  const Axis& axis = grid.axes[direction];
  const double start = axis.centres()[cell[direction]];
  const double length = end - start;
  const Profile& profile = force_[direction];
  if (!profile.samples.empty()) return of_array(direction, cell, length, points);
  if (!profile.function) return -uniform_[direction] * length;
  const double across = grid.axes[1 - direction].centres()[cell[1 - direction]];
  double sum = 0;
  for (const auto& [node, weight] : kGauss) {
    double along = start + node * length;
    if (along > axis.extent().high) along -= axis.period();
    const Vector2 point = direction == 0 ? Vector2{along, across} : Vector2{across, along};
    sum += weight * (profile.function(point) - uniform_[direction]);
  }
  return length * sum;
}

std::array<Field, 2> ForceWork::between_centres(bool through_solids, int points) const {
  const Grid& grid = discretisation_.grid;
  std::array work{Field(grid.whole()), Field(grid.whole())};
  for (const int direction : {0, 1}) {
    const Axis& axis = grid.axes[direction];
    for (int y = 0; y < work[0].rows(); ++y) {
      for (int x = 0; x < work[0].columns(); ++x) {
        const Cell here{x, y};
        const std::optional<Cell> next = neighbour(grid, here, direction, 1);
        double& value = value_in(work[direction], here) = std::numeric_limits<double>::quiet_NaN();
        if (!next) continue;
        if (!through_solids &&
            !(is_fluid(discretisation_, here) && is_fluid(discretisation_, *next)))
          continue;
        const int index = (*next)[direction];
        value = from_centre(direction, here,
                            axis.centres()[index] + (index == 0 ? axis.period() : 0), points);
      }
    }
  }
  return work;
}

double ForceWork::mean_on_side(const Field& potential, Side side) const {
  const int normal = normal_direction(side);
  const Axis& across = discretisation_.grid.axes[normal];
  const Axis& along = discretisation_.grid.axes[1 - normal];
  double sum = 0;
  for (int index = 0; index < along.cells(); ++index) {
    const Cell cell = cell_on_line(normal, end_of(side) * (across.cells() - 1), index);
    const double face = across.faces()[end_of(side) * across.cells()];
    sum +=
        along.weights()[index] * (value_in(potential, cell) + from_centre(normal, cell, face, 4));
  }
  return sum / along.extent().length();
}

std::optional<Potential> exact_potential(const Discretisation& discretisation,
                                         const std::array<Field, 2>& work, double tolerance) {
  const Grid& grid = discretisation.grid;
  const std::optional<Tree> tree = span_fluid(discretisation, work);
  if (!tree) return std::nullopt;
  // The work of one turn along each axis, from a first loop and one that is not parallel to it.
  Vector2 per_turn;
  Vector2 first;
  bool settled = false;
  double worst = 0;
  for_each_loop(grid, *tree, work, [&](double loop, Vector2 turns) {
    const double excess = loop - dot(per_turn, turns);
    if (dot(first, first) == 0 && dot(turns, turns) > 0) {
      first = turns;
      per_turn = excess / dot(turns, turns) * turns;
    } else if (!settled && cross(first, turns) != 0) {
      settled = true;
      per_turn = per_turn + excess / cross(first, turns) * Vector2{-first.y, first.x};
    } else {
      worst = std::max(worst, std::abs(excess));
    }
  });
  if (worst > tolerance) return std::nullopt;
  Potential potential{tree->work};
  for (const int direction : {0, 1}) {
    if (std::abs(per_turn[direction]) <= tolerance) continue;
    const Axis& axis = grid.axes[direction];
    potential.uniform[direction] = per_turn[direction] / axis.period();
    potential.values.add(tree->turns[direction], -per_turn[direction]);
    for (int y = 0; y < potential.values.rows(); ++y) {
      for (int x = 0; x < potential.values.columns(); ++x)
        potential.values.row(y)[x] -= per_turn[direction] * (direction == 0 ? x : y) / axis.cells();
    }
  }
  return potential;
}

// It balances the whole force across the domain's narrow way, and the mean of what is left along
// it.
std::optional<Potential> partial_potential(const Discretisation& discretisation,
                                           const std::array<Field, 2>& work) {
  if (!is_smooth_in_solids(discretisation, work)) return std::nullopt;
  const Grid& grid = discretisation.grid;
  const int narrow = grid.domain().x.length() < grid.domain().y.length() ? 0 : 1;
  const int wide = 1 - narrow;
  std::vector<double> means;
  Potential potential{accumulated(grid, narrow, work[narrow], means)};
  Field rest = accumulated(grid, wide, work[wide], means);
  rest.add(potential.values, -1);
  const Axis& across = grid.axes[narrow];
  for (int along = 0; along < grid.axes[wide].cells(); ++along) {
    double sum = 0;
    for (int line = 0; line < across.cells(); ++line)
      sum += across.width(line) * value_in(rest, cell_on_line(wide, along, line));
    for (int line = 0; line < across.cells(); ++line)
      value_in(potential.values, cell_on_line(wide, along, line)) += sum / across.extent().length();
  }
  for (const Component component : kVelocities) {
    potential.rotational[component] =
        unexplained_force(discretisation, component, work[component], potential.values);
  }
  return potential;
}

}  // namespace ibse
