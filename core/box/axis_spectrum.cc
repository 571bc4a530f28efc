#include "core/box/axis_spectrum.h"

#include <lapack.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <span>

#include "core/base/blas.h"
#include "core/base/gmres.h"
#include "core/base/vectorise.h"

namespace ibse {
namespace {

constexpr int kSideWidth =
    4;  // Of the band, on each side of the diagonal: the end rows are widest.
constexpr int kBandWidth = 2 * kSideWidth + 1;
constexpr int kShifts = 8;  // Taken together, to fill the processor's vectors.

// Each row's entries, with the diagonal in the middle.
using BandRows = std::vector<std::array<double, kBandWidth>>;
using Shifts = std::array<double, kShifts>;

std::optional<BandRows> band_of(const Matrix& matrix) {
  BandRows band(matrix.rows());
  for (int row = 0; row < matrix.rows(); ++row) {
    for (int column = 0; column < matrix.rows(); ++column) {
      if (std::abs(column - row) <= kSideWidth) {
        band[row][column - row + kSideWidth] = matrix(row, column);
      } else if (matrix(row, column) != 0) {
        return std::nullopt;
      }
    }
  }
  return band;
}

// Those of the symmetric matrix with the geometric means of each pair of entries.
std::vector<double> rough_eigenvalues(const BandRows& band) {
  const int size = static_cast<int>(band.size());
  constexpr int kStored = kSideWidth + 1;
  Matrix lower(size, kStored);
  for (int row = 0; row < size; ++row) {
    for (int apart = 0; apart < std::min(kStored, size - row); ++apart) {
      const double right = band[row][kSideWidth + apart];
      lower(row, apart) =
          std::copysign(std::sqrt(std::abs(right * band[row + apart][kSideWidth - apart])), right);
    }
  }
  std::vector<double> values(size);
  std::vector<double> work(3 * values.size());
  int fault = 0;
  const BlasPermit permit;
  LAPACK_dsbev("N", "L", &size, &kSideWidth, lower.row(0), &kStored, values.data(), nullptr, &size,
               work.data(), &fault);
  return values;
}

// The derivative of log det(band - shift) by the shift: elimination, differentiated.
IBSE_VECTORISED Shifts log_slopes(const BandRows& band, const Shifts& shifts) {
  // The last rows of U over their pivots, and their derivatives.
  std::array<std::array<Shifts, kSideWidth>, kSideWidth> upper{};
  auto upper_slope = upper;
  Shifts sums{};
  for (std::size_t row = 0; row < band.size(); ++row) {
    std::array<Shifts, kBandWidth> entry;
    std::array<Shifts, kBandWidth> slope{};
    for (int place = 0; place < kBandWidth; ++place) entry[place].fill(band[row][place]);
    for (int lane = 0; lane < kShifts; ++lane) entry[kSideWidth][lane] -= shifts[lane];
    slope[kSideWidth].fill(-1);
    for (int left = 0; left < kSideWidth; ++left) {
      const std::size_t above = (row + left) % kSideWidth;
      for (int right = 0; right < kSideWidth; ++right) {
#pragma omp simd
        for (int lane = 0; lane < kShifts; ++lane) {
          entry[left + right + 1][lane] -= entry[left][lane] * upper[above][right][lane];
          slope[left + right + 1][lane] -= slope[left][lane] * upper[above][right][lane] +
                                           entry[left][lane] * upper_slope[above][right][lane];
        }
      }
    }
    const std::size_t own = row % kSideWidth;
#pragma omp simd
    for (int lane = 0; lane < kShifts; ++lane) {
      const double inverse = 1 / entry[kSideWidth][lane];
      sums[lane] += slope[kSideWidth][lane] * inverse;
      for (int right = 0; right < kSideWidth; ++right) {
        const double value = upper[own][right][lane] =
            entry[kSideWidth + 1 + right][lane] * inverse;
        upper_slope[own][right][lane] =
            (slope[kSideWidth + 1 + right][lane] - value * slope[kSideWidth][lane]) * inverse;
      }
    }
  }
  return sums;
}

IBSE_VECTORISED double repulsion(std::span<const double> roots, double root) {
  const double* others = roots.data();
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t index = 0; index < roots.size(); ++index) {
    const double apart = root - others[index];
    sum += apart / (apart * apart + 1e-300);  // Its own term is zero.
  }
  return sum;
}

// Newton's method on the determinant, with each root kept from the others (Aberth, Math. Comp. 27,
// 1973). Returns false if some do not settle.
bool settle_eigenvalues(const BandRows& band, std::vector<double>& values) {
  constexpr int kMostSweeps = 60;
  const double noise = 1e-15 * largest_magnitude(values);
  std::vector<int> moving(values.size());
  std::iota(moving.begin(), moving.end(), 0);
  // Equal guesses would never part.
  for (const int mode : moving) values[mode] *= 1 + 1e-6 * (mode % 3);
  for (int sweep = 0; sweep < kMostSweeps && !moving.empty(); ++sweep) {
    std::vector<int> still_moving;
    for (std::size_t first = 0; first < moving.size(); first += kShifts) {
      const std::span modes =
          std::span(moving).subspan(first, std::min<std::size_t>(kShifts, moving.size() - first));
      Shifts shifts{};
      std::ranges::transform(modes, shifts.begin(), [&](int mode) { return values[mode]; });
      const Shifts slopes = log_slopes(band, shifts);
      for (std::size_t lane = 0; lane < modes.size(); ++lane) {
        double slope = slopes[lane];
        slope -= repulsion(values, shifts[lane]);
        const double step = std::isnan(slope) ? 3 * noise : 1 / slope;  // A pivot was zero.
        values[modes[lane]] -= step;
        if (!(std::abs(step) <= 1e-11 * std::abs(shifts[lane]) + 4 * noise))
          still_moving.push_back(modes[lane]);
      }
    }
    moving = std::move(still_moving);
  }
  return moving.empty();
}

// The LU factors of band - shift, with partial pivoting. LAPACK's take four times as long on so
// narrow a band, because it calls BLAS for each row.
class PivotedBand {
 public:
  PivotedBand(const BandRows& band, double shift) : steps_(band.size()) {
    const int size = static_cast<int>(band.size());
    // The rows that can be the next pivot, each from that pivot's column on.
    std::array<Row, kSideWidth + 1> open{};
    const auto row_from = [&](int row, int column) {
      Row entries{};
      if (row >= size) return entries;
      std::copy(band[row].begin() + (column - row + kSideWidth), band[row].end(), entries.begin());
      entries[row - column] -= shift;
      return entries;
    };
    for (int row = 0; row <= kSideWidth; ++row) open[row] = row_from(row, 0);
    for (int column = 0; column < size; ++column) {
      Step& step = steps_[column];
      for (int row = 1; row <= kSideWidth; ++row)
        step.pivot = std::abs(open[row][0]) > std::abs(open[step.pivot][0]) ? row : step.pivot;
      step.upper = open[step.pivot];
      open[step.pivot] = open[0];
      step.upper[0] = 1 / (step.upper[0] != 0 ? step.upper[0] : 1e-17 * band[column][kSideWidth]);
      for (int row = 0; row < kSideWidth; ++row) {
        const double factor = step.lower[row] = open[row + 1][0] * step.upper[0];
        for (int place = 1; place < kBandWidth; ++place)
          open[row][place - 1] = open[row + 1][place] - factor * step.upper[place];
        open[row].back() = 0;
      }
      open.back() = row_from(column + kSideWidth + 1, column + 1);
    }
  }

  void solve(std::span<double> vector) {
    work_.assign(vector.begin(), vector.end());
    work_.resize(vector.size() + kBandWidth);
    for (std::size_t column = 0; column < steps_.size(); ++column) {
      double* values = &work_[column];
      std::swap(values[0], values[steps_[column].pivot]);
      for (int row = 0; row < kSideWidth; ++row)
        values[row + 1] -= steps_[column].lower[row] * values[0];
    }
    for (std::size_t row = steps_.size(); row-- > 0;) {
      double sum = work_[row];
      for (int place = kBandWidth - 1; place > 0; --place)
        sum -= steps_[row].upper[place] * work_[row + place];
      vector[row] = work_[row] = sum * steps_[row].upper[0];
    }
  }

 private:
  using Row = std::array<double, kBandWidth>;

  struct Step {
    int pivot = 0;  // Rows below the diagonal.
    std::array<double, kSideWidth> lower;
    Row upper;  // The first is inverted.
  };

  std::vector<Step> steps_;
  std::vector<double> work_;
};

// Inverse iteration, which corrects the value too. Returns the residual's norm.
double find_eigenvector(const BandRows& band, double& value, std::span<double> vector) {
  const int size = static_cast<int>(band.size());
  PivotedBand factors(band, value);
  std::vector<double> before;
  double length = 0;
  for (int pass = 0; pass < 2; ++pass) {
    before.assign(vector.begin(), vector.end());
    factors.solve(vector);
    length = euclidean_norm(vector);
    const double scale = 1 / length;
    for (double& entry : vector) entry *= scale;
  }
  const double overlap = std::inner_product(before.begin(), before.end(), vector.begin(), 0.0);
  value += overlap / length;
  for (int row = 0; row < size; ++row) before[row] -= overlap * vector[row];
  return euclidean_norm(before) / length;
}

// `vectors` has one in each row.
Spectrum in_falling_order(const std::vector<double>& values, const Matrix& vectors) {
  const int size = vectors.rows();
  std::vector<int> order(size);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](int a, int b) { return values[a] > values[b]; });
  Spectrum result{{}, Matrix(size, size)};
  for (int mode = 0; mode < size; ++mode) {
    result.values.push_back(values[order[mode]]);
    for (int point = 0; point < size; ++point)
      result.vectors(point, mode) = vectors(order[mode], point);
  }
  return result;
}

}  // namespace

std::optional<Spectrum> banded_spectrum(const Matrix& matrix) {
  const std::optional<BandRows> band = band_of(matrix);
  if (!band) return std::nullopt;
  std::vector<double> values = rough_eigenvalues(*band);
  const double largest = largest_magnitude(values);
  if (!settle_eigenvalues(*band, values)) return std::nullopt;
  std::ranges::sort(values, std::greater());
  const int size = matrix.rows();
  Matrix vectors(size, size);
  for (int mode = 0; mode < size; ++mode) {
    const std::span vector(vectors.row(mode), size);
    // Each starts elsewhere, so that the vectors of a double eigenvalue differ.
    for (int point = 0; point < size; ++point)
      vector[point] = (point + 3) * (point + 7L * mode + 1) % 101 - 49.7;
    if (!(find_eigenvector(*band, values[mode], vector) <= 1e-14 * largest)) return std::nullopt;
    for (int other = mode - 1; other >= 0 && values[other] - values[mode] < -1e-9 * values[mode];
         --other) {
      if (std::abs(std::inner_product(vector.begin(), vector.end(), vectors.row(other), 0.0)) >
          0.999)
        return std::nullopt;
    }
  }
  return in_falling_order(values, vectors);
}

std::optional<Spectrum> dense_spectrum(const Matrix& matrix) {
  const int size = matrix.rows();
  Matrix columns = matrix.transposed();
  Matrix vectors(size, size);
  std::vector<double> real(size);
  std::vector<double> imaginary(size);
  const auto diagonalise = [&](double* work, int length) {
    int fault = 0;
    const BlasPermit permit;
    LAPACK_dgeev("N", "V", &size, columns.row(0), &size, real.data(), imaginary.data(), nullptr,
                 &size, vectors.row(0), &size, work, &length, &fault);
    return fault == 0;
  };
  double length = 0;  // Of the workspace that it asks for.
  if (!diagonalise(&length, -1)) return std::nullopt;
  std::vector<double> work(static_cast<std::size_t>(length));
  if (!diagonalise(work.data(), static_cast<int>(length))) return std::nullopt;
  // Round-off can split a double eigenvalue of a symmetric grid into a complex pair. The real and
  // imaginary parts of its vector, which is what dgeev stores, then span the right space.
  for (int mode = 0; mode < size; ++mode) {
    if (!(std::abs(imaginary[mode]) <= 1e-10 * std::abs(real[mode]))) return std::nullopt;
  }
  return in_falling_order(real, vectors);
}

std::optional<Spectrum> axis_spectrum(const Matrix& matrix) {
  const std::span entries(matrix.row(0), static_cast<std::size_t>(matrix.rows()) * matrix.rows());
  if (!std::ranges::all_of(entries, [](double value) { return std::isfinite(value); }))
    return std::nullopt;
  std::optional<Spectrum> spectrum = banded_spectrum(matrix);
  return spectrum ? spectrum : dense_spectrum(matrix);
}

}  // namespace ibse
