#pragma once

#include <optional>

#include "core/problem/drive.h"
#include "core/problem/fluid.h"
#include "core/problem/geometry.h"

namespace ibse {

// What a flow will be like, judged before there is a grid. Defaults are chosen from it.
struct FlowScales {
  double speed = 0;            // Of the boundaries, the initial flow, or what the force will drive.
  double peak_speed = 0;       // The |u| + |v| to expect where the flow squeezes past a body.
  double frequency = 0;        // How fast the drive varies, in radians per unit time.
  bool peaks_locally = false;  // In a few cells by a body, which are finer than the flow needs.
};

// From the profiles that are functions. `end` is absent for a steady flow.
FlowScales estimate_scales(const Geometry& geometry, const Fluid& fluid, const Drive& drive,
                           const VectorProfile& initial, std::optional<double> end);

}  // namespace ibse
