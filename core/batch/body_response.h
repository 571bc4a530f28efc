#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/batch/linear_outputs.h"

namespace ibse {

// The matrix from the velocities at all bodies' nodes to the linear outputs, with the sides at
// rest. Its columns are fixed, so it gives the same numbers whoever built it. Immutable.
class BodyResponse {
 public:
  // The values that it takes. Building it costs one solve for each.
  static std::size_t columns(const Discretisation& discretisation);
  static bool fits(const Discretisation& discretisation, const Outputs& outputs);

  // Of `pattern` it uses the viscosity, the centres, the outputs, and whether there is a flow rate.
  BodyResponse(const Discretisation& discretisation, SteadyProblem pattern,
               const StokesSolve& solve);

  const Observation& shape() const { return shape_; }
  std::size_t rows() const { return rows_; }
  // A body with no velocities is at rest.
  void add(const BodyVelocities& bodies, std::span<double> outputs) const;

 private:
  int components_;
  std::size_t rows_ = 0;
  Observation shape_;
  // One for each body, column after column: by node, then by component.
  std::vector<std::vector<double>> blocks_;
};

}  // namespace ibse
