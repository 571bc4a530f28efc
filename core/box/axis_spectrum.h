#pragma once

#include <optional>
#include <vector>

#include "core/base/matrix.h"

namespace ibse {

struct Spectrum {
  std::vector<double> values;  // Falling.
  Matrix vectors;              // [point][mode], each of unit length.
};

// Of an axis's second derivative: a narrow band that is nearly symmetric once scaled. It is empty
// if the eigenvalues are not real.
//
// It works on the band where it can. That takes n^2 operations in place of n^3, and leaves the long
// waves accurate to their own size: a dense solver's error is a share of the largest eigenvalue,
// which on a graded axis is 1e8 times the smallest.
std::optional<Spectrum> axis_spectrum(const Matrix& matrix);

// The two ways, for tests. The first is empty if it cannot vouch for its result.
std::optional<Spectrum> banded_spectrum(const Matrix& matrix);
std::optional<Spectrum> dense_spectrum(const Matrix& matrix);

}  // namespace ibse
