#pragma once

#include <optional>
#include <vector>

#include "core/geometry/curve.h"
#include "core/problem/equation.h"

// Release 0.1.0 chose the equation and the container by flags, which its callers still set. They
// are read here and nowhere else.
namespace ibse {

inline const Equation& equation_from_flag(bool scalar) {
  return scalar ? poisson_equation() : stokes_equation();
}

// Of a Method or a PlanOptions.
template <typename Holder>
const Equation& equation_in(const Holder& holder) {
  return holder.chosen_equation ? *holder.chosen_equation : equation_from_flag(holder.scalar);
}

template <typename Holder>
void set_equation(const Equation& equation, Holder& holder) {
  const bool flagged = &equation == &poisson_equation() || &equation == &stokes_equation();
  holder.scalar = &equation == &poisson_equation();
  holder.chosen_equation = flagged ? nullptr : &equation;
}

// What the solid of one of a Geometry's bodies is like.
template <typename Holder>
Solid solid_in(const Holder& geometry, int body) {
  return geometry.enclosure == body ? Solid::container() : geometry.bodies[body].solid();
}

// Puts the flag into the curve that it names.
template <typename Holder>
void apply_enclosure_flag(Holder& geometry) {
  if (geometry.enclosure) geometry.bodies[*geometry.enclosure].enclose_fluid();
}

}  // namespace ibse
