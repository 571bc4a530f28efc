#include "core/steady/stream_function_model.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/equations/convection.h"
#include "core/grid/wrap.h"

namespace ibse {
namespace {

bool lets_fluid_through(SideKind kind) {
  return kind == SideKind::outflow || kind == SideKind::periodic;
}

std::array<Range, 2> free_corners(const Grid& grid, const SideKinds& sides) {
  std::array<Range, 2> corners;
  for (const int direction : {0, 1}) {
    const int first = lets_fluid_through(sides[side_at(direction, 0)]) ? 0 : 1;
    const int end =
        grid.axes[direction].cells() + (sides[side_at(direction, 1)] == SideKind::outflow ? 1 : 0);
    corners[direction] = {first, end - first};
  }
  return corners;
}

// A drag that puts the wall about where it is within a cell, as a multiple of the viscous diagonal.
double penalty_for(double fluid) {
  constexpr double kInSolid = 30;

  constexpr double kNoSolid = 0.97;
  if (fluid >= kNoSolid) return 0;
  return fluid <= 0.5 ? kInSolid : std::min(kInSolid, (1 / (fluid - 0.5) - 1) / 4);
}

// The matrix, as each corner's couplings to those up to two cells away.
class CornerStencils {
 public:
  explicit CornerStencils(int count) : values_(count) {}

  void add(int row, int right, int up, double value) {
    values_[row][(up + kReach) * kWidth + right + kReach] += value;
  }

  // Visits the thirteen that can be coupled.
  template <typename Visit>
  void for_each(int row, const Visit& visit) const {
    for (int up = -kReach; up <= kReach; ++up) {
      for (int right = std::abs(up) - kReach; right <= kReach - std::abs(up); ++right)
        visit(right, up, values_[row][(up + kReach) * kWidth + right + kReach]);
    }
  }

 private:
  static constexpr int kReach = 2;
  static constexpr int kWidth = 2 * kReach + 1;

  std::vector<std::array<double, kWidth * kWidth>> values_;
};

}  // namespace

int StreamFunctionModel::index_of(Face face) const {
  const int along = grid_.axes[face.component].wrapped(face.along);
  const int across = grid_.axes[1 - face.component].wrapped(face.across);
  const int columns = grid_.axes[0].cells();
  return face.component == kU ? across * (columns + 1) + along
                              : (columns + 1) * grid_.axes[1].cells() + along * columns + across;
}

// It is -1 on a closed side, where the stream function is zero.
int StreamFunctionModel::unknown_at(std::array<int, 2> corner) const {
  for (const int direction : {0, 1}) {
    corner[direction] =
        grid_.axes[direction].wrapped(corner[direction]) - corners_[direction].first;
    if (corner[direction] < 0 || corner[direction] >= corners_[direction].count) return -1;
  }
  return corner[1] * corners_[0].count + corner[0];
}

double StreamFunctionModel::dual_width(Face face) const {
  const Axis& axis = grid_.axes[face.component];
  const bool before = face.along > 0 || axis.periodic();
  return ((before ? axis.width(face.along - 1) : 0) +
          (face.along < axis.cells() ? axis.width(face.along) : 0)) /
         2;
}

// Those whose velocity is free, once each.
template <typename Visit>
void StreamFunctionModel::for_each_face(const Visit& visit) const {
  for (const int component : {0, 1}) {
    for (int across = 0; across < grid_.axes[1 - component].cells(); ++across) {
      for (int along = corners_[component].first; along < corners_[component].end(); ++along)
        visit(Face{component, along, across});
    }
  }
}

StreamFunctionModel::StreamFunctionModel(Grid grid, const SideKinds& sides, double alpha,
                                         const Fields& fluid)
    : grid_(std::move(grid)),
      sides_(sides),
      // A little drag holds a fluid that nothing else does.
      alpha_(alpha + 1e-3 / std::pow(diagonal(grid_.domain()), 2)),
      corners_(free_corners(grid_, sides)),
      count_(corners_[0].count * corners_[1].count),
      fluid_(packed(fluid)),
      links_(fluid_.size(), {{-1, -1}, 0}),
      factors_(count_) {
  for_each_face([&](Face face) {
    const std::array low = face.component == kU ? std::array{face.along, face.across}
                                                : std::array{face.across, face.along};
    std::array high = low;
    ++high[1 - face.component];
    links_[index_of(face)] = {
        {unknown_at(low), unknown_at(high)},
        (face.component == kU ? 1 : -1) / grid_.axes[1 - face.component].width(face.across)};
  });
}

std::vector<double> StreamFunctionModel::packed(const Fields& velocity) const {
  std::vector<double> values;
  for (const Component component : kVelocities)
    values.insert(values.end(), velocity[component].values().begin(),
                  velocity[component].values().end());
  return values;
}

// This and the next give one row, times the face's volume.
template <typename Add>
void StreamFunctionModel::add_viscosity(Face face, const Add& add) const {
  const auto [component, along, across] = face;
  const Axis& own = grid_.axes[component];
  const Axis& other = grid_.axes[1 - component];
  const double length = dual_width(face);
  double total = 0;
  const auto conduct = [&](Face neighbour, double conductance) {
    total += conductance;
    add(neighbour, -conductance);
  };
  for (const int end : {0, 1}) {
    const int step = 2 * end - 1;
    if (own.periodic() || along != end * own.cells())
      conduct({component, along + step, across}, other.width(across) / own.width(along + end - 1));
    if (other.periodic() || across != end * (other.cells() - 1)) {
      conduct({component, along, across + step},
              2 * length / (other.width(across) + other.width(across + step)));
    } else if (sides_[side_at(1 - component, end)] == SideKind::velocity) {
      total += 2 * length / other.width(across);
    }
  }
  add(face,
      total * (1 + penalty_for(fluid_[index_of(face)])) + alpha_ * length * other.width(across));
}

template <typename Add>
void StreamFunctionModel::add_convection(Face face, const std::vector<double>& flow,
                                         const Add& add) const {
  const auto [component, along, across] = face;
  const Axis& own = grid_.axes[component];
  const Axis& other = grid_.axes[1 - component];
  // The change in scale * (the mean of one pair) * (the mean of the other).
  const auto product = [&](std::array<Face, 2> first, std::array<Face, 2> second, double scale) {
    const auto sum = [&](std::array<Face, 2> pair) {
      return flow[index_of(pair[0])] + flow[index_of(pair[1])];
    };
    const std::array factors{scale * sum(second) / 4, scale * sum(first) / 4};
    for (const int which : {0, 1}) {
      add(first[which], factors[0]);
      add(second[which], factors[1]);
    }
  };
  // In place of the fine grid's upwinding, with about its damping of the shortest waves.
  const auto dissipate = [&](Face neighbour, double speed, double distance, double area) {
    constexpr double kShare = 0.3;
    const double conductance =
        kShare * area * std::max(0.0, std::abs(speed) - Convection::kResolvedReynolds / distance);
    add(face, conductance);
    add(neighbour, -conductance);
  };
  const bool first = !own.periodic() && along == 0;
  const bool last = along == own.cells();
  for (const int end : {0, 1}) {
    const int step = 2 * end - 1;
    const std::array in_line{
        face, Face{component, along + ((end == 0 ? first : last) ? 0 : step), across}};
    product(in_line, in_line, step * other.width(across));
    dissipate(in_line[1], flow[index_of(face)], dual_width(face), other.width(across));
    const bool inside = other.periodic() || across != end * (other.cells() - 1);
    if (!inside && sides_[side_at(1 - component, end)] != SideKind::outflow) continue;
    const Face beside{component, along, across + (inside ? step : 0)};
    const std::array crossing{Face{1 - component, across + end, along - (first ? 0 : 1)},
                              Face{1 - component, across + end, along - (last ? 1 : 0)}};
    product({face, beside}, crossing, step * dual_width(face));
    dissipate(beside, flow[index_of(crossing[0])], other.width(across), dual_width(face));
  }
}

bool StreamFunctionModel::linearise(const Fields& velocity) {
  const std::vector<double> flow = packed(velocity);
  CornerStencils stencils(count_);
  convection_.clear();
  for_each_face([&](Face face) {
    const int row = index_of(face);
    const Link& tested = links_[row];
    // The row, gathered by [whether it is the other component][step along + 1][step across + 1].
    std::array<std::array<std::array<double, 3>, 3>, 2> convective{};
    auto viscous = convective;
    const auto place = [&](auto& table, Face other) -> double& {
      return other.component == face.component
                 ? table[0][other.along - face.along + 1][other.across - face.across + 1]
                 : table[1][other.across - face.along + 1][other.along - face.across + 1];
    };
    add_viscosity(face, [&](Face other, double value) { place(viscous, other) += value; });
    add_convection(face, flow, [&](Face other, double value) {
      place(convective, other) += fluid_[row] * value;
    });
    for (int slot = 0; slot < 18; ++slot) {
      const int crossed = slot / 9;
      const int forward = slot / 3 % 3 - 1;
      const int sideways = slot % 3 - 1;
      const double carried = convective[crossed][forward + 1][sideways + 1];
      const double value = carried + viscous[crossed][forward + 1][sideways + 1];
      if (value == 0 && carried == 0) continue;
      const int column = index_of(
          crossed == 0 ? Face{face.component, face.along + forward, face.across + sideways}
                       : Face{1 - face.component, face.across + sideways, face.along + forward});
      if (carried != 0) convection_.push_back({row, column, carried});
      for (int ends = 0; ends < 4; ++ends) {
        const int own_end = ends / 2;
        const int other_end = ends % 2;
        if (tested.unknowns[own_end] < 0) continue;
        std::array offset{forward + crossed * other_end,
                          sideways + (1 - crossed) * other_end - own_end};
        if (face.component == kV) std::swap(offset[0], offset[1]);
        stencils.add(
            tested.unknowns[own_end], offset[0], offset[1],
            (own_end == other_end ? value : -value) * tested.weight * links_[column].weight);
      }
    }
  });

  SparseEntries entries;
  // With no closed side, a constant stream function would be free.
  if (std::ranges::all_of(sides_, lets_fluid_through))
    entries.add(0, 0, 1 / (grid_.axes[0].width(0) * grid_.axes[1].width(0)));
  for (int row = 0; row < count_; ++row) {
    const int x = corners_[0].first + row % corners_[0].count;
    const int y = corners_[1].first + row / corners_[0].count;
    stencils.for_each(row, [&](int right, int up, double value) {
      if (const int column = unknown_at({x + right, y + up}); column >= 0)
        entries.add(row, column, value);
    });
  }
  return factors_.factor(entries);
}

void StreamFunctionModel::respond(Fields& velocity) {
  const std::vector<double> given = packed(velocity);
  std::vector<double> force(given.size());
  for (const auto& [row, column, value] : convection_) force[row] -= value * given[column];
  std::vector<double> stream(count_ + 1);  // The first is for the closed sides.
  for (std::size_t face = 0; face < links_.size(); ++face) {
    const Link& link = links_[face];
    stream[link.unknowns[0] + 1] -= link.weight * force[face];
    stream[link.unknowns[1] + 1] += link.weight * force[face];
  }
  stream[0] = 0;
  factors_.solve(std::span(stream).subspan(1));
  auto link = links_.begin();
  for (const Component component : kVelocities) {
    for (double& value : velocity[component].values()) {
      value = link->weight * (stream[link->unknowns[1] + 1] - stream[link->unknowns[0] + 1]);
      ++link;
    }
    close_seams(grid_, velocity[component]);
  }
}

}  // namespace ibse
