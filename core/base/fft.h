#pragma once

#include <complex>
#include <cstddef>
#include <memory>

#include "core/base/matrix.h"

struct fftw_plan_s;

namespace ibse {

// The smallest even size that is at least `count` and has only small prime factors.
int fast_transform_size(int count);

// Aligned storage for one transform at a time, by one thread.
class FftScratch {
 public:
  // Room for a real array of this shape; its values are unspecified.
  Block<double> real(int rows, int columns);
  // Room for its spectrum: rows x (columns / 2 + 1).
  std::complex<double>* spectrum() { return static_cast<std::complex<double>*>(spectrum_.get()); }

 private:
  struct Free {
    void operator()(void* memory) const;
  };

  std::size_t capacity_ = 0;
  std::unique_ptr<void, Free> real_;
  std::unique_ptr<void, Free> spectrum_;
};

// Unnormalised two-dimensional real transforms by FFTW. Threads may share one.
class RealFft {
 public:
  RealFft(int rows, int columns);

  int rows() const { return rows_; }
  int columns() const { return columns_; }

  // From the scratch's real array to its spectrum.
  void forward(FftScratch& scratch) const;
  // Back again. The spectrum is destroyed.
  void backward(FftScratch& scratch) const;

 private:
  struct Destroy {
    void operator()(fftw_plan_s* plan) const;
  };

  int rows_;
  int columns_;
  std::unique_ptr<fftw_plan_s, Destroy> forward_;
  std::unique_ptr<fftw_plan_s, Destroy> backward_;
};

}  // namespace ibse
