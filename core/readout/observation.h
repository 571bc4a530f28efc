#pragma once

#include <optional>
#include <string>
#include <vector>

#include <cstdint>
#include "core/equations/flow_operator.h"
#include "core/plan/reynolds.h"
#include "core/readout/errors.h"
#include "core/readout/loads.h"
#include "core/readout/probes.h"

namespace ibse {

// What to read from a flow.
struct Outputs {
  std::vector<std::string> body_names;  // For warnings.
  std::vector<Vector2> probes;          // Each has passed check_probe.
  bool fields = false;
  std::vector<Side> walls;  // The sides whose stress is wanted.
  bool recirculation = false;
  bool wall_stress = true;  // Without it, a body has only its load from momentum exchange.
  bool means = false;
  std::optional<ExactSolution> exact;
  // For the Reynolds numbers in warnings. Without it, Stokes flow is never warned of its inertia.
  std::optional<Reference> reference;
};

// At the cell centres, and zero inside solids. The Poisson equation has only u and body.
struct CellFields {
  Field u;
  Field v;
  Field pressure;
  Field vorticity;
  Field body;  // 0 in the fluid, else the body's number counted from 1.
};

struct Observation {
  std::vector<BodyLoads> bodies;
  std::vector<FlowState> probes;
  std::optional<CellFields> fields;
  std::vector<std::vector<WallPoint>> walls;
  std::vector<std::string> warnings;
  int solves = 1;
  // The velocity integrated over the fluid, over the length of the domain.
  std::optional<Vector2> flux;
  std::optional<double> driving_gradient;  // Minus the mean of dp/dx, if there is a flow rate.
  std::optional<Errors> errors;
  std::optional<double> driving_gradient_y;  // The same of dp/dy.
  std::int64_t iterations = 0;               // Products with the Schur complement: none on factors.
};

Reading reading_for(const Discretisation& discretisation, const Outputs& outputs);

// Throws Error(not_converged) rather than return a value that is not finite.
Observation observe(const FlowOperator& flow_operator, const SolvedLayer& solved,
                    const std::vector<Vector2>& centers, const Outputs& outputs);

// The fastest that a side, a body or a flow rate moves the fluid.
double given_speed(const Discretisation& discretisation, const Forcing& forcing);

// Sets the disagreement of each body whose wall stress was read. `walls` are their velocities.
void measure_disagreements(const Discretisation& discretisation, double viscosity,
                           const BodyVelocities& walls, Observation& observation);

// Adds a warning if a body's disagreement is too large to trust its load.
void warn_of_disagreement(double disagreement, const std::string& name,
                          const Discretisation& discretisation, std::vector<std::string>& warnings);

}  // namespace ibse
