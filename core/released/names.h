#pragma once

#include "core/equations/convection.h"
#include "core/plan/layout.h"
#include "core/time/extension_limiter.h"
#include "core/time/stabilised_extrapolation.h"
#include "core/time/time_scheme.h"

// The names that release 0.1.0 had for these. Only the generated forwarding headers include it.
namespace ibse {

using Pace = CourantRate;
using ShockAbsorber = ExtensionLimiter;
using SteadiedCarrier = StabilisedExtrapolation;

inline Pace measure_pace(const Discretisation& discretisation, const Fields& velocity) {
  return measure_courant_rate(discretisation, velocity);
}

inline double ladder_step(double step) { return standard_step(step); }

inline void trim_buried_sides(const Method& method, double spacing, Geometry& geometry) {
  trim_covered_sides(method, spacing, geometry);
}

}  // namespace ibse
