#pragma once

#include <cstddef>
#include <vector>

#include "core/base/matrix.h"
#include "core/base/monitor.h"

namespace ibse {

// LU factors with partial pivoting. Immutable, so threads may share one.
class Lu {
 public:
  Lu() = default;
  // Row i of `columns` is column i of the matrix. Throws Error(not_converged) if it is singular.
  explicit Lu(Matrix columns, const Monitor& monitor = {});

  // From the `factors` and `pivots` of an earlier one. Throws Error(invalid) if they do not fit.
  Lu(Matrix factors, std::vector<int> pivots);

  const Matrix& factors() const { return factors_; }
  const std::vector<int>& pivots() const { return pivots_; }
  int size() const { return factors_.rows(); }
  std::size_t bytes() const { return factors_.bytes() + pivots_.size() * sizeof(int); }

  // An estimate, in the 1-norm.
  double condition_number() const;

  // Replaces each row, a right-hand side, by its solution.
  void solve(Matrix& rows) const;

 private:
  Matrix factors_;  // Column-major, as LAPACK has them.
  std::vector<int> pivots_;
};

Matrix inverse(const Matrix& matrix);

}  // namespace ibse
