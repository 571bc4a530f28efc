#pragma once

#include <functional>
#include <span>
#include <vector>

namespace ibse {

// GMRES (Saad and Schultz, SIAM J. Sci. Stat. Comput. 7, 1986) for (I + K) x = b, without restarts.
// The basis is kept in single precision, which halves its memory and the time to sweep it, so a
// tolerance below about 1e-5 cannot be met.
class Gmres {
 public:
  using Operator = std::function<void(std::span<const double> given, std::span<double> product)>;
  // Replaces a vector by about the inverse of I + K times it. It need not be linear.
  using Preconditioner = std::function<void(std::span<double> vector)>;

  explicit Gmres(int most_iterations) : most_iterations_(most_iterations) {}

  // Replaces b by x. Returns the residual's norm as a share of b's: `tolerance` or less, unless it
  // ran out of iterations. A preconditioner takes a second vector for each iteration.
  double solve(const Operator& apply_k, std::span<double> vector, double tolerance,
               const Preconditioner& precondition = {});

  // The residual so far, as that share, while `solve` runs. A product's error counts in proportion
  // to it (Simoncini and Szyld, SIAM J. Sci. Comput. 25, 2003), so later ones may be rougher.
  double residual() const { return residual_; }

 private:
  // Leaves in `work_` what the first `count` basis vectors do not span, and returns its
  // coefficients on them, then its norm.
  std::vector<double> orthogonalise(int count);
  float* basis_vector(int index);

  int most_iterations_;
  double residual_ = 1;
  std::vector<std::vector<float>> blocks_;  // Of the basis, made as they are needed.
  std::vector<float> work_;
};

double euclidean_norm(std::span<const double> values);

}  // namespace ibse
