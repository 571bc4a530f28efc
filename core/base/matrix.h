#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "core/base/blas.h"
#include "core/base/block.h"

namespace ibse {

// Dense, row-major, and zero when made or reset.
class Matrix {
 public:
  Matrix() = default;
  Matrix(int rows, int columns) { reset(rows, columns); }

  void reset(int rows, int columns) {
    rows_ = rows;
    columns_ = columns;
    values_.assign(static_cast<std::size_t>(rows) * columns, 0.0);
  }

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  std::size_t bytes() const { return values_.size() * sizeof(double); }

  double* row(int index) { return values_.data() + static_cast<std::size_t>(index) * columns_; }
  const double* row(int index) const {
    return values_.data() + static_cast<std::size_t>(index) * columns_;
  }
  double& operator()(int down, int across) { return row(down)[across]; }
  double operator()(int down, int across) const { return row(down)[across]; }

  Block<double> block() { return {values_.data(), rows_, columns_, columns_}; }
  Block<const double> block() const { return {values_.data(), rows_, columns_, columns_}; }

  Matrix transposed() const;

 private:
  int rows_ = 0;
  int columns_ = 0;
  std::vector<double> values_;
};

enum class Transpose { none, right };

// product = scale * left * right + keep * product, with `right` transposed on request.
void multiply(Block<const double> left, Block<const double> right, Block<double> product,
              Transpose transpose = Transpose::none, double scale = 1, double keep = 0);

void transpose(Block<const double> source, Block<double> target);

std::vector<double> multiply(const Matrix& matrix, std::span<const double> vector);

double largest_magnitude(std::span<const double> values);

// The processor family that OpenBLAS chose its kernels for.
std::string blas_kernel_name();

}  // namespace ibse
