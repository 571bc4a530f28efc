#include "core/base/gmres.h"

#include <cblas.h>

#include <algorithm>
#include <cmath>
#include "core/base/blas.h"

namespace ibse {
namespace {

// Few enough vectors that a block is still in the cache when it is used the second time.
constexpr int kBlock = 8;

struct Rotation {
  double cosine;
  double sine;

  void apply(double& upper, double& lower) const {
    const double turned = cosine * upper + sine * lower;
    lower = cosine * lower - sine * upper;
    upper = turned;
  }
};

}  // namespace

double euclidean_norm(std::span<const double> values) {
  const int size = static_cast<int>(values.size());
  const BlasPermit permit;
  // dnrm2 is several times slower, and is needed only where a square overflows or vanishes.
  const double square = cblas_ddot(size, values.data(), 1, values.data(), 1);
  return square > 1e-200 && square < 1e200 ? std::sqrt(square)
                                           : cblas_dnrm2(size, values.data(), 1);
}

float* Gmres::basis_vector(int index) {
  if (index / kBlock == static_cast<int>(blocks_.size())) blocks_.emplace_back();
  std::vector<float>& block = blocks_[index / kBlock];
  block.resize(kBlock * work_.size());
  return &block[index % kBlock * work_.size()];
}

std::vector<double> Gmres::orthogonalise(int count) {
  const int size = static_cast<int>(work_.size());
  std::vector<double> column(count + 1);
  std::vector<float> shares(kBlock);
  const BlasPermit permit;
  const auto norm = [&] { return std::sqrt(cblas_dsdot(size, work_.data(), 1, work_.data(), 1)); };
  column[count] = norm();
  for (int pass = 0; pass < 2; ++pass) {
    for (int first = 0; first < count; first += kBlock) {
      const int rows = std::min(kBlock, count - first);
      const float* block = basis_vector(first);
      cblas_sgemv(CblasRowMajor, CblasNoTrans, rows, size, 1, block, size, work_.data(), 1, 0,
                  shares.data(), 1);
      cblas_sgemv(CblasRowMajor, CblasTrans, rows, size, -1, block, size, shares.data(), 1, 1,
                  work_.data(), 1);
      for (int row = 0; row < rows; ++row) column[first + row] += shares[row];
    }
    const double before = column[count];
    column[count] = norm();
    if (column[count] > 0.02 * before) break;  // Little cancelled, so little was lost.
  }
  return column;
}

double Gmres::solve(const Operator& apply_k, std::span<double> vector, double tolerance,
                    const Preconditioner& precondition) {
  const double length = euclidean_norm(vector);
  if (length == 0) return 0;
  work_.resize(vector.size());
  std::vector<double> product(vector.size());
  std::vector<std::vector<double>> triangle;  // By columns.
  std::vector<Rotation> rotations;
  std::vector<std::vector<float>> directions;  // The basis, preconditioned.
  std::vector<double> right{1};
  std::transform(vector.begin(), vector.end(), basis_vector(0),
                 [&](double value) { return value / length; });
  int count = 0;
  while (count < most_iterations_ && std::abs(right[count]) > tolerance) {
    residual_ = std::abs(right[count]);
    std::copy_n(basis_vector(count), vector.size(), vector.begin());
    if (precondition) {
      precondition(vector);
      directions.emplace_back(vector.begin(), vector.end());
    }
    apply_k(vector, product);
    const float* given = basis_vector(count);
    for (std::size_t index = 0; index < vector.size(); ++index)
      work_[index] = static_cast<float>(product[index] + (vector[index] - given[index]));
    std::vector<double>& column = triangle.emplace_back(orthogonalise(count + 1));
    const double rest = column[count + 1];
    std::transform(work_.begin(), work_.end(), basis_vector(count + 1),
                   [scale = rest > 0 ? 1 / rest : 0](float value) { return scale * value; });
    column[count] += 1;  // The identity's share.
    for (int row = 0; row < count; ++row) rotations[row].apply(column[row], column[row + 1]);
    const double diagonal = std::hypot(column[count], rest);
    rotations.push_back({column[count] / diagonal, rest / diagonal});
    column[count] = diagonal;
    right.push_back(0);
    rotations.back().apply(right[count], right[count + 1]);
    ++count;
  }
  std::fill(vector.begin(), vector.end(), 0.0);
  for (int row = count - 1; row >= 0; --row) {
    const double weight = right[row] / triangle[row][row];
    for (int above = 0; above < row; ++above) right[above] -= weight * triangle[row][above];
    const float* direction = precondition ? directions[row].data() : basis_vector(row);
    for (std::size_t index = 0; index < vector.size(); ++index) {
      vector[index] += length * weight * direction[index];
    }
  }
  return std::abs(right[count]);
}

}  // namespace ibse
