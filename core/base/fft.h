#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <memory>

#include "core/base/matrix.h"

struct fftw_plan_s;

namespace ibse {

// The smallest size, from `count` up, that FFTW transforms quickly.
int fast_transform_size(int count);

// Aligned storage for one transform at a time, by one thread.
class FftScratch {
 public:
  // At least `count` doubles in one of three buffers. Growing it loses its values.
  double* buffer(int which, std::size_t count);

 private:
  struct Free {
    void operator()(double* memory) const;
  };

  std::array<std::size_t, 3> capacities_{};
  std::array<std::unique_ptr<double, Free>, 3> buffers_;
};

// Multiplies the spectrum of a periodic real array by a real symbol, with FFTW. Only the first
// `used_rows` rows are given, the rest being zero, and only those are wanted back: skipping the
// others halves the time. Threads may share one.
class FourierFilter {
 public:
  FourierFilter(int rows, int columns, int used_rows);

  int rows() const { return rows_; }
  int columns() const { return columns_; }

  // The used rows, for the caller to fill and then to read.
  Block<double> values(FftScratch& scratch) const;
  // The symbol is [columns / 2 + 1][rows]. The result is not divided by rows * columns.
  void apply(const Matrix& symbol, FftScratch& scratch) const;

 private:
  struct Destroy {
    void operator()(fftw_plan_s* plan) const;
  };

  std::complex<double>* spectrum(int which, FftScratch& scratch) const;

  int rows_;
  int columns_;
  int used_rows_;
  std::array<std::unique_ptr<fftw_plan_s, Destroy>, 4> plans_;  // Along x, y, then y, x back.
};

}  // namespace ibse
