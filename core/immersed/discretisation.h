#pragma once

#include <array>
#include <vector>

#include "core/box/sides.h"
#include "core/geometry/curve.h"
#include "core/grid/grid.h"
#include "core/grid/solid_map.h"

namespace ibse {

// A patch reaches this many cells beyond its body: half the kernel, and one for the staggering.
inline constexpr int kPatchMargin = 7;

struct Method {
  int smoothness = 3;       // The k of IBSE-k: how many normal derivatives of u are matched.
  int order = 4;            // Of the finite differences.
  double mask_width = 0.8;  // In cells; 0 is sharp.
};

struct BodyLayout {
  Window cells;  // The patch. The grid is uniform on it.
  std::vector<BoundaryNode> nodes;
  double size = 0;   // The hydraulic radius.
  double decay = 0;  // The extension's decay length, in cells.
};

// Everything that the matrices depend on, and nothing else.
struct Discretisation {
  Grid grid;
  SideKinds sides{};
  double spacing = 0;  // Near bodies. An axis that is uniform throughout may be slightly finer.
  double alpha = 0;
  Method method;
  std::vector<Curve> curves;
  std::vector<BodyLayout> bodies;
  std::array<SolidMap, 3> solids;  // Indexed by Component.

  // Without an outflow, the flux must balance and the pressure needs a gauge.
  bool closed() const {
    return std::find(sides.begin(), sides.end(), SideKind::outflow) == sides.end();
  }

  int multipliers() const {
    int nodes = 0;
    for (const BodyLayout& body : bodies) nodes += static_cast<int>(body.nodes.size());
    return (3 * method.smoothness + 2) * nodes;
  }
};

}  // namespace ibse
