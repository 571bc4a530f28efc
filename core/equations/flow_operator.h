#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include <string>
#include <vector>
#include "core/equations/sampling.h"
#include "core/grid/staggered_calculus.h"
#include "core/schur/immersed_solver.h"

namespace ibse {

// A prepared Discretisation: the costly thing that is worth keeping. Immutable, so threads may
// share one.
class FlowOperator {
 public:
  // For `stored`, see ImmersedSolver.
  explicit FlowOperator(Discretisation discretisation, const Monitor& monitor = {},
                        std::optional<Lu> stored = {});
  FlowOperator(Discretisation discretisation, SchurRoute route, const Monitor& monitor = {},
               std::optional<Lu> stored = {});
  // By another route. It shares the other's box and walls.
  FlowOperator(const FlowOperator& other, SchurRoute route, const Monitor& monitor = {});

  const Discretisation& discretisation() const { return solver_.system()->discretisation(); }
  const ImmersedSolver& solver() const { return solver_; }
  const StaggeredCalculus& calculus() const { return solver_.calculus(); }
  std::size_t bytes() const;
  // The share of a solve's velocity that is round-off, measured once: see box_residual.
  double residual() const { return residual_; }
  // Reasons to doubt every result on this operator.
  std::vector<std::string> warnings() const;

  // A sampled force or velocity as the solver needs it: on the component's points, continued into
  // the solids.
  Field continued(const Field& force, Component component) const;
  // One component of the solver's right-hand side, or empty. Throws Error(invalid) for a divergence
  // that does not balance.
  Field source(const Forcing& forcing, Component component, double viscosity) const;

 private:
  ImmersedSolver solver_;
  double residual_ = 0;
};

}  // namespace ibse
