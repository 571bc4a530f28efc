#include "core/base/matrix.h"

#include <cblas.h>

#include <algorithm>
#include <cmath>

#include "core/base/tiled_product.h"

namespace ibse {

Matrix Matrix::transposed() const {
  Matrix result(columns_, rows_);
  for (int down = 0; down < rows_; ++down) {
    for (int across = 0; across < columns_; ++across) result(across, down) = row(down)[across];
  }
  return result;
}

void multiply(Block<const double> left, Block<const double> right, Block<double> product,
              Transpose transpose, double scale, double keep) {
  if (product.rows == 0 || product.columns == 0) return;
  const bool flipped = transpose == Transpose::right;
  if (product.rows == 1) {  // dgemm would first copy all of `right`.
    cblas_dgemv(CblasRowMajor, flipped ? CblasNoTrans : CblasTrans, right.rows, right.columns,
                scale, right.data, right.stride, left.data, 1, keep, product.data, 1);
    return;
  }
  if (!flipped && multiply_in_tiles(left, right, product, scale, keep)) return;
  cblas_dgemm(CblasRowMajor, CblasNoTrans, flipped ? CblasTrans : CblasNoTrans, product.rows,
              product.columns, left.columns, scale, left.data, left.stride, right.data,
              right.stride, keep, product.data, product.stride);
}

std::vector<double> multiply(const Matrix& matrix, std::span<const double> vector) {
  std::vector<double> product(matrix.rows());
  cblas_dgemv(CblasRowMajor, CblasNoTrans, matrix.rows(), matrix.columns(), 1.0, matrix.row(0),
              matrix.columns(), vector.data(), 1, 0.0, product.data(), 1);
  return product;
}

double largest_magnitude(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

void use_serial_blas() { openblas_set_num_threads(1); }

std::string blas_kernel_name() { return openblas_get_corename(); }

}  // namespace ibse
