#include "core/base/lu.h"

#include <cblas.h>
#include <lapack.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/base/blas.h"
#include "core/base/error.h"

namespace ibse {
namespace {

constexpr int kPanelWidth = 256;
constexpr int kUpdateWidth = 512;

}  // namespace

// dgetrf panel by panel: one call on the whole matrix could be neither cancelled nor shared
// between our threads.
Lu::Lu(Matrix columns, const Monitor& monitor)
    : factors_(std::move(columns)), pivots_(factors_.rows()) {
  const int order = size();
  const auto at = [&](int row, int column) { return factors_.row(column) + row; };
  for (int first = 0; first < order; first += kPanelWidth) {
    monitor.report("factoring", 1 - std::pow(1 - static_cast<double>(first) / order, 3));
    const int width = std::min(kPanelWidth, order - first);
    const int next = first + width;
    const int height = order - first;
    int fault = 0;
    {
      const BlasPermit permit;
      LAPACK_dgetrf(&height, &width, at(first, first), &order, &pivots_[first], &fault);
    }
    if (fault != 0) {
      throw Error(ErrorKind::not_converged, "",
                  "the discrete problem is singular; try another grid.spacing");
    }
    for (int row = first; row < next; ++row) pivots_[row] += first;
    const auto swap_rows = [&](int column, int count) {
      const int from = first + 1;
      const int step = 1;
      const BlasPermit permit;
      LAPACK_dlaswp(&count, at(0, column), &order, &from, &next, pivots_.data(), &step);
    };
    if (first > 0) swap_rows(0, first);
    const int strips = (order - next + kUpdateWidth - 1) / kUpdateWidth;
    parallel_for(strips, monitor.threads, [&](int strip, int worker) {
      if (worker == 0) monitor.poll();
      const int column = next + strip * kUpdateWidth;
      const int count = std::min(kUpdateWidth, order - column);
      const BlasPermit permit;
      swap_rows(column, count);
      cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, width, count, 1.0,
                  at(first, first), order, at(first, column), order);
      cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, order - next, count, width, -1.0,
                  at(next, first), order, at(first, column), order, 1.0, at(next, column), order);
    });
  }
}

Lu::Lu(Matrix factors, std::vector<int> pivots)
    : factors_(std::move(factors)), pivots_(std::move(pivots)) {
  const auto in_range = [&](int pivot) { return pivot >= 1 && pivot <= size(); };
  if (factors_.columns() != size() || std::ssize(pivots_) != size() ||
      !std::all_of(pivots_.begin(), pivots_.end(), in_range)) {
    refuse("", "the stored factors are malformed");
  }
}

// The matrix is gone, so its norm too is estimated, from products with the factors.
double Lu::condition_number() const {
  if (size() == 0) return 1;
  const int order = size();
  std::vector<double> work(4 * order);
  std::vector<double> vector(size());
  std::vector<int> signs(size());
  std::array<int, 3> state{};
  double norm = 0;
  int request = 0;
  const BlasPermit permit;
  for (;;) {
    LAPACK_dlacn2(&order, work.data(), vector.data(), signs.data(), &norm, &request, state.data());
    if (request == 0) break;
    const bool transposed = request == 2;
    for (const bool upper : {!transposed, transposed}) {
      cblas_dtrmv(CblasColMajor, upper ? CblasUpper : CblasLower,
                  transposed ? CblasTrans : CblasNoTrans, upper ? CblasNonUnit : CblasUnit, size(),
                  factors_.row(0), size(), vector.data(), 1);
    }
  }
  double reciprocal = 0;
  int fault = 0;
  if (std::isfinite(norm))
    LAPACK_dgecon("1", &order, factors_.row(0), &order, &norm, &reciprocal, work.data(),
                  signs.data(), &fault);
  return 1 / std::max(reciprocal, 1e-300);
}

void Lu::solve(Matrix& rows) const {
  if (size() == 0) return;
  const int order = size();
  // For a block, BLAS first copies the factors, which costs as much as a few solves.
  constexpr int kLeastBlock = 4;
  const int count = rows.rows() < kLeastBlock ? 1 : rows.rows();
  int fault = 0;
  const BlasPermit permit;
  for (int first = 0; first < rows.rows(); first += count)
    LAPACK_dgetrs("N", &order, &count, factors_.row(0), &order, pivots_.data(), rows.row(first),
                  &order, &fault);
}

Matrix inverse(const Matrix& matrix) {
  Matrix result(matrix.rows(), matrix.rows());
  for (int index = 0; index < matrix.rows(); ++index) result(index, index) = 1;
  Lu(matrix).solve(result);  // The transposes of factoring and of solving by rows cancel.
  return result;
}

}  // namespace ibse
