#pragma once

#include "core/schur/body_coupling.h"
#include "core/schur/cauchy_basis.h"
#include "core/schur/schur_solver.h"

namespace ibse {

// Solves with the Schur complement by GMRES, at one box solve an iteration. The unknowns are Cauchy
// data, and the rows are preconditioned to be about the error in those data. Its system must
// outlive it.
class IterativeSolver final : public SchurSolver {
 public:
  IterativeSolver(const BlockSystem& system, const Monitor& monitor);

  // Roughly what it keeps, and what one solve needs.
  static double estimate_bytes(const Discretisation& discretisation);
  std::size_t bytes() const override;

  // Throws Error(not_converged), with the key "method.schur", if the iteration stalls.
  bool solve(Matrix& rows, Refinement& state) const override;
  bool is_last(const Refinement& state) const override;

 private:
  void precondition(std::span<double> rows) const;
  void precondition_walls(std::span<double> rows) const;
  void multiply_by_schur(std::span<const double> data, std::span<double> rows,
                         ImmersedSolution& workspace) const;
  void iterate(std::span<double> vector, double first_size, Refinement& state) const;

  const BlockSystem& system_;
  CauchyBasis basis_;
  WallCirculant circulant_;
  BodyCoupling coupling_;
  // For each constraint: the Cauchy data that cancel its forcing, and its own row's response.
  Matrix constraint_data_;
  std::vector<double> constraint_pivots_;
};

}  // namespace ibse
