#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/immersed/discretisation.h"
#include "core/problem/fluid.h"

// Reynolds numbers, as messages quote them.
namespace ibse {

// A circle in a free stream sheds vortices from 47.
inline constexpr double kSheddingReynolds = 50;

// What the case says about its own scales.
struct Reference {
  // Those of its coefficients, or zero.
  double length = 0;
  double speed = 0;
  bool asks_for_stokes = false;  // As opposed to leaving the equations out.
};

// The greatest distance across a curve: a circle's diameter, or a wing's chord.
double chord_of(const Curve& curve);

// Such as "about 500 (length 1, speed 1)". The reference's scales come first, if it has them.
std::string quote_reynolds(double length, double speed, double kinematic_viscosity,
                           const Reference& reference);

// Adds a warning if a Stokes flow of this speed would differ much with its inertia.
void warn_of_inertia(const Discretisation& discretisation, const Fluid& fluid, double speed,
                     const Reference& reference, std::vector<std::string>& warnings);

}  // namespace ibse
