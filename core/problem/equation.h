#pragma once

#include <span>
#include <string_view>

#include "core/grid/grid.h"

namespace ibse {

// One unknown field of an equation.
struct FieldDefinition {
  std::string_view name;
  Location location;
  // The highest derivative of it in the equation. Each order beyond the first adds a condition at
  // a wall: a velocity takes a wall condition, and a pressure takes none.
  int order;
};

// What the solver must know of a system of equations, as data. Each has the form
//     (alpha - Lap) u + grad p = scale * source,   div u = g,
// in as many of the fields (u, v, p) as it has. Convection and time steps enter by the source.
struct Equation {
  std::string_view name;
  // In the order of their slots in `Fields`. No two share a location.
  std::span<const FieldDefinition> fields;
  double (*source_scale)(double viscosity);
  // What a result, a history and a grid study report: names from core/readout/named_outputs.cc.
  std::span<const std::string_view> body_outputs;
  std::span<const std::string_view> probe_outputs;

  bool has(Component slot) const { return slot < std::ssize(fields); }
  // Whether a pressure constrains the divergence. Only then are there forces and fluxes of mass.
  bool incompressible() const { return has(kP); }
  std::span<const Component> slots() const { return std::span(kComponents).first(fields.size()); }
  // Those that diffuse, and so take values on walls and sides.
  std::span<const Component> diffusing_slots() const {
    return slots().first(fields.size() - (incompressible() ? 1 : 0));
  }
};

// With a resistance, a time step or convection, it is also Brinkman and Navier-Stokes flow.
const Equation& stokes_equation();
// Lap u = source.
const Equation& poisson_equation();

}  // namespace ibse
