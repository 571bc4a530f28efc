#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "core/schur/block_system.h"

namespace ibse {

// The state of one solve. Its solution is a sum of corrections, each found from the residual that
// the earlier ones leave: iterative refinement.
//
// The corrections are summed as forcings of the box, never as multipliers. The extension amplifies
// the multipliers' round-off by up to 1e12, and only this way can a later correction remove it.
struct Refinement {
  const IterationControl& control;
  ImmersedSolution& workspace;
  int corrections = 0;                 // So far.
  std::vector<double> first_sizes;     // Of each layer's residual.
  std::optional<RecycledGmres> gmres;  // Unless the control has one.
};

// A way to solve with a block system's Schur complement. Immutable, so threads may share one.
class SchurSolver {
 public:
  SchurSolver() = default;
  SchurSolver(const SchurSolver&) = delete;
  SchurSolver& operator=(const SchurSolver&) = delete;
  virtual ~SchurSolver() = default;

  virtual std::size_t bytes() const = 0;
  // The relative residual that its solves leave unnoticed. An iteration checks its own.
  virtual double round_off() const { return 0; }

  // Replaces each row, a residual, by the unknowns that would give it. Returns false, and leaves
  // them unspecified, if the residuals are small enough already.
  virtual bool solve(Matrix& rows, Refinement& state) const = 0;

  // Whether the correction just found is known to be the last, so that no residual is needed.
  virtual bool is_last(const Refinement& state) const = 0;
};

}  // namespace ibse
