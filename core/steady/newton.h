#pragma once

#include "core/steady/steady.h"

namespace ibse {

// Steady Navier-Stokes flow: Newton-GMRES (Knoll and Keyes, J. Comput. Phys. 193, 2004) on the
// fixed point
//     u = the Stokes solution for the force f - density div(u u),
// with continuation in the Reynolds number where Newton's method alone fails. A
// NewtonPreconditioner and the Krylov basis take at most `spare_bytes`. Throws Error(not_converged)
// if it stalls. A relative residual from `tolerance` to 1e-6 draws a warning.
Observation solve_navier_stokes(const FlowOperator& flow_operator, const SteadyProblem& problem,
                                const Monitor& monitor = {}, double spare_bytes = kInfinity,
                                double tolerance = 1e-8);

}  // namespace ibse
