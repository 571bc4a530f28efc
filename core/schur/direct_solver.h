#pragma once

#include <optional>

#include "core/base/lu.h"
#include "core/schur/schur_solver.h"

namespace ibse {

// Forms the Schur complement, with one box solve for each column, and factors it.
class DirectSolver final : public SchurSolver {
 public:
  // `stored` is the factors() of an earlier one, which saves forming them. They are tried on one
  // vector, and Error(invalid) is thrown if they belong to another discretisation or release.
  DirectSolver(const BlockSystem& system, const Monitor& monitor, std::optional<Lu> stored = {});

  const Lu& factors() const { return factors_; }
  std::size_t bytes() const override { return factors_.bytes(); }

  double round_off() const override { return round_off_; }

  bool solve(Matrix& rows, Refinement& state) const override;
  bool is_last(const Refinement& state) const override;

 private:
  Lu factors_;
  int corrections_ = 1;  // More where round-off would show.
  double round_off_ = 0;
};

}  // namespace ibse
