#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/geometry/shapes.h"
#include "core/plan/plan.h"
#include "core/readout/named_outputs.h"
#include "core/time/simulation.h"

// The C++ API: see docs/cpp.md. Everything here throws Error for bad input.
namespace ibse {

// A case, with functions in place of formulas.
struct Model {
  Geometry geometry;
  Fluid fluid;
  Drive drive;  // Bodies that it does not list are at rest, with the origin as their center.
  std::vector<Vector2> probes;
  PlanOptions options;             // Its regime is worked out from the rest.
  std::vector<std::string> names;  // Of the bodies, for messages. They may be left out.
};

// A steady flow on one geometry. Immutable, so threads may share one.
class SteadySolver {
 public:
  // Chooses a grid and prepares it. Iterating answers soonest, and factors pay after about twenty
  // solves.
  explicit SteadySolver(Model model, SchurRoute route = SchurRoute::direct,
                        const Monitor& monitor = {});

  const Discretisation& discretisation() const { return flow_operator_->discretisation(); }

  Observation solve(const Monitor& monitor = {}) const { return solve(model_.drive, monitor); }
  Observation solve(Drive drive, const Monitor& monitor = {}) const;

 private:
  Model model_;
  std::vector<std::string> warnings_;
  std::shared_ptr<const FlowOperator> flow_operator_;
};

// A flow from rest until `end`, with the default step. Call advance until it has finished.
Simulation simulate(Model model, double end);

}  // namespace ibse
