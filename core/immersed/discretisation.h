#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include <optional>
#include "core/geometry/curve.h"
#include "core/grid/grid.h"
#include "core/grid/sides.h"
#include "core/grid/solid_map.h"
#include "core/immersed/kernel.h"
#include "core/problem/released_flags.h"
#include "core/problem/wall.h"

namespace ibse {

// Where a solid covers a side, the extension is cut off this many cells short of it, so that the
// side's own condition is met trivially.
inline constexpr int kCoveredCells = 6;
inline constexpr int kBuriedCells = kCoveredCells;  // Its name in release 0.1.0.

enum class BoxKind { staggered, fourier };

struct Method {
  // The k of IBSE-k: how many normal derivatives of u are matched. 0 is the plain immersed boundary
  // method.
  int smoothness = 3;
  int order = 4;            // Of the finite differences.
  double mask_width = 0.8;  // In cells; 0 is sharp.
  KernelKind kernel = KernelKind::spline_12;
  BoxKind box = BoxKind::staggered;
  // Read these two by equation(), and write them by set_equation.
  bool scalar = false;
  const Equation* chosen_equation = nullptr;

  const Equation& equation() const { return equation_in(*this); }

  // A patch reaches this many cells beyond its body: half the kernel, and one for the staggering.
  int margin() const { return kernel == KernelKind::spline_16 ? 9 : 7; }
  std::span<const Component> components() const { return equation().slots(); }
  // For each node.
  int multipliers(Component component) const {
    return equation().has(component) ? smoothness + equation().fields[component].order - 1 : 0;
  }
};

// The patch of cells that covers one curve's walls.
struct BodyLayout {
  Window cells;  // The patch. The grid is uniform on it.
  std::vector<BoundaryNode> nodes;
  double size = 0;   // The hydraulic radius.
  double decay = 0;  // The extension's decay length, in cells.
  // The solid goes right round this periodic axis, so its extension has the domain's period. The
  // patch holds that period and a margin.
  std::array<bool, 2> wraps{};
  std::array<bool, 4> buries{};  // By Side: see covers.
  // For pressures that the solver does not see. The integrals along the wall of n, of X n and of
  // X (position x n), with X the distance along x from the middle of the domain.
  Vector2 net_normal;
  Vector2 ramp_force;
  double ramp_moment = 0;
  Vector2 ramp_force_y;  // The same two, with the distance along y for X.
  double ramp_moment_y = 0;
  WallRole role;
  // In cells. If it is given, the extension keeps its periodic images as far away as for a body of
  // this size.
  std::optional<double> effective_radius;

  // Whether the solid goes on to a side. The patch then reaches that side.
  bool covers(Side side) const { return buries[side]; }
};

using PatchLayout = BodyLayout;

// Everything that the matrices depend on, and nothing else.
struct Discretisation {
  Grid grid;
  SideKinds sides{};
  double spacing = 0;  // Near bodies. An axis that is uniform throughout may be slightly finer.
  double alpha = 0;
  bool damped = false;  // Alpha is positive, or will be when it is set.
  Method method;
  std::vector<Curve> curves;
  std::vector<BodyLayout> bodies;
  std::array<SolidMap, 3> solids;  // Indexed by Component.

  const Equation& equation() const { return method.equation(); }

  Discretisation with_alpha(double value) const {
    Discretisation copy = *this;
    copy.alpha = value;
    return copy;
  }

  // The length that counts as one cell on a patch, for its mask, its extension and its rows. Cells
  // that were only fitted to the domain count as having the nominal spacing.
  double cell_size(std::size_t patch) const {
    constexpr double kLeastFit = 0.6;
    const Vector2 widths = grid.widths(bodies[patch].cells);
    const double widest = std::max(widths.x, widths.y);
    return widest >= kLeastFit * spacing && widest * kLeastFit <= spacing ? spacing : widest;
  }

  // Without an outflow, the flux must balance and the pressure needs a gauge.
  bool closed() const {
    return equation().incompressible() &&
           std::find(sides.begin(), sides.end(), SideKind::outflow) == sides.end();
  }

  int multipliers() const {
    int nodes = 0;
    for (const BodyLayout& body : bodies) nodes += static_cast<int>(body.nodes.size());
    return (method.multipliers(kU) + method.multipliers(kV) + method.multipliers(kP)) * nodes;
  }

  // Whether anything stops the fluid from sliding along a direction as a whole.
  bool holds(int direction) const {
    const auto stops = [&](Side side) {
      return sides[side] == SideKind::velocity ||
             (sides[side] == SideKind::slip && normal_direction(side) == direction);
    };
    return alpha > 0 || damped || !bodies.empty() ||
           std::any_of(kSides.begin(), kSides.end(), stops);
  }
};

}  // namespace ibse
