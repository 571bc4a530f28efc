#include "core/base/banded.h"

#include <lapack.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "core/base/blas.h"

namespace ibse {
namespace {

constexpr int kSideBands = 2;
constexpr int kStoredBands = kSideBands + 1;
static_assert(sizeof(std::array<double, 3>) == kStoredBands * sizeof(double));

void mark_unsolved(std::span<double> columns) {
  std::fill(columns.begin(), columns.end(), std::numeric_limits<double>::quiet_NaN());
}

}  // namespace

void solve_tridiagonal(const std::vector<std::array<double, 3>>& rows, std::span<double> columns) {
  const int order = static_cast<int>(rows.size());
  const int count = static_cast<int>(columns.size()) / order;
  std::array<std::vector<double>, 3> bands;
  for (int band = 0; band < 3; ++band) {
    bands[band].reserve(order);
    for (const auto& row : rows) bands[band].push_back(row[band]);
  }
  int fault = 0;
  const BlasPermit permit;
  LAPACK_dgtsv(&order, &count, bands[0].data() + 1, bands[1].data(), bands[2].data(),
               columns.data(), &order, &fault);
  if (fault != 0) mark_unsolved(columns);
}

// By symmetry the rows are the columns of LAPACK's lower band storage.
PentadiagonalCholesky::PentadiagonalCholesky(std::vector<std::array<double, 3>> rows)
    : factors_(std::move(rows)) {
  const int order = static_cast<int>(factors_.size());
  const BlasPermit permit;
  LAPACK_dpbtrf("L", &order, &kSideBands, factors_[0].data(), &kStoredBands, &fault_);
}

void PentadiagonalCholesky::solve(std::span<double> columns) const {
  if (fault_ != 0) return mark_unsolved(columns);
  const int order = static_cast<int>(factors_.size());
  const int count = static_cast<int>(columns.size()) / order;
  int fault = 0;
  const BlasPermit permit;
  LAPACK_dpbtrs("L", &order, &kSideBands, &count, factors_[0].data(), &kStoredBands, columns.data(),
                &order, &fault);
}

}  // namespace ibse
