#pragma once

#include <array>
#include <span>
#include <vector>

// Narrow banded systems, by LAPACK. Right-hand sides lie one after another in `columns`, and are
// replaced by the solutions.
namespace ibse {

// Each row is its entries left of, on and right of the diagonal. A singular system gives NaN.
void solve_tridiagonal(const std::vector<std::array<double, 3>>& rows, std::span<double> columns);

// The Cholesky factors of a symmetric matrix with two bands on each side of its diagonal.
class PentadiagonalCholesky {
 public:
  // Each row is its diagonal entry and the two to the right of that.
  explicit PentadiagonalCholesky(std::vector<std::array<double, 3>> rows);

  // It gives NaN if the matrix is not positive definite.
  void solve(std::span<double> columns) const;

 private:
  std::vector<std::array<double, 3>> factors_;
  int fault_ = 0;
};

}  // namespace ibse
