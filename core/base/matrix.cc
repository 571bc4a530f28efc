#include "core/base/matrix.h"

#include <cblas.h>

#include <algorithm>
#include <cmath>

#include "core/base/blas.h"
#include "core/base/small_product.h"
#include "core/base/vectorise.h"

namespace ibse {

namespace {

IBSE_VECTORISED void transpose_in_tiles(Block<const double> source, Block<double> target) {
  for (int down = 0; down < source.rows; down += 4) {
    const int top = std::min(down, source.rows - 4);  // The last tiles overlap the others.
    for (int across = 0; across < source.columns; across += 4) {
      const int left = std::min(across, source.columns - 4);
      Quad first;
      Quad second;
      Quad third;
      Quad fourth;
      load(source.part(top, left, 1, 4).data, first);
      load(source.part(top + 1, left, 1, 4).data, second);
      load(source.part(top + 2, left, 1, 4).data, third);
      load(source.part(top + 3, left, 1, 4).data, fourth);
      const auto store_halves = [&](int column, const Quad& upper, const Quad& lower) {
        store(__builtin_shufflevector(upper, lower, 0, 1, 4, 5),
              target.part(left + column, top, 1, 4).data);
        store(__builtin_shufflevector(upper, lower, 2, 3, 6, 7),
              target.part(left + column + 2, top, 1, 4).data);
      };
      store_halves(0, __builtin_shufflevector(first, second, 0, 4, 2, 6),
                   __builtin_shufflevector(third, fourth, 0, 4, 2, 6));
      store_halves(1, __builtin_shufflevector(first, second, 1, 5, 3, 7),
                   __builtin_shufflevector(third, fourth, 1, 5, 3, 7));
    }
  }
}

}  // namespace

void transpose(Block<const double> source, Block<double> target) {
  if (std::min(source.rows, source.columns) >= 4) return transpose_in_tiles(source, target);
  for (int down = 0; down < source.rows; ++down) {
    for (int across = 0; across < source.columns; ++across)
      *target.part(across, down, 1, 1).data = *source.part(down, across, 1, 1).data;
  }
}

Matrix Matrix::transposed() const {
  Matrix result(columns_, rows_);
  transpose(block(), result.block());
  return result;
}

void multiply(Block<const double> left, Block<const double> right, Block<double> product,
              Transpose transpose, double scale, double keep) {
  if (product.rows == 0 || product.columns == 0) return;
  const bool flipped = transpose == Transpose::right;
  if (product.rows == 1) {  // dgemm would first copy all of `right`.
    const BlasPermit permit;
    cblas_dgemv(CblasRowMajor, flipped ? CblasNoTrans : CblasTrans, right.rows, right.columns,
                scale, right.data, right.stride, left.data, 1, keep, product.data, 1);
    return;
  }
  if (!flipped && multiply_in_tiles(left, right, product, scale, keep)) return;
  const BlasPermit permit;
  cblas_dgemm(CblasRowMajor, CblasNoTrans, flipped ? CblasTrans : CblasNoTrans, product.rows,
              product.columns, left.columns, scale, left.data, left.stride, right.data,
              right.stride, keep, product.data, product.stride);
}

std::vector<double> multiply(const Matrix& matrix, std::span<const double> vector) {
  std::vector<double> product(matrix.rows());
  const BlasPermit permit;
  cblas_dgemv(CblasRowMajor, CblasNoTrans, matrix.rows(), matrix.columns(), 1.0, matrix.row(0),
              matrix.columns(), vector.data(), 1, 0.0, product.data(), 1);
  return product;
}

double largest_magnitude(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

std::string blas_kernel_name() { return openblas_get_corename(); }

}  // namespace ibse
