#pragma once

#include <algorithm>
#include <optional>

#include "core/plan/options.h"

// Placing cells and patches, once the spacing and the method are chosen.
namespace ibse {

// In cells.
double node_spacing(int smoothness, bool unsteady);

// The nearest spacing that fits a domain that is periodic both ways, and is no coarser. Else it is
// unchanged.
double fitted_spacing(const Geometry& geometry, double spacing, BoxKind box);

// Moves each side that a solid covers to just beyond the patch.
void trim_covered_sides(const Method& method, double spacing, Geometry& geometry);

// Throws Error(invalid) unless the geometry says where a wake would lie.
void check_wake(const Geometry& geometry);

// `fineness` is the spacing over the natural one. Empty if it would take too many cells.
std::optional<Axis> make_axis(const Geometry& geometry, const PlanOptions& options,
                              const Discretisation& discretisation, int direction, double fineness,
                              bool wake);

BodyLayout lay_out(const Geometry& geometry, int body, const PlanOptions& options,
                   const Discretisation& discretisation);

}  // namespace ibse
