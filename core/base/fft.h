#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <memory>
#include <span>

#include "core/base/matrix.h"

struct fftw_plan_s;

namespace ibse {

// The smallest size, from `count` up, that FFTW transforms quickly.
int fast_transform_size(int count);

void scale_modes(std::span<const double> gains, std::complex<double>* modes);

// Aligned storage, for one thread.
class FftScratch {
 public:
  static constexpr int kSpectra = 4;

  // At least `count` doubles in one of its buffers. Growing it loses its values.
  double* buffer(int which, std::size_t count);

 private:
  struct Free {
    void operator()(double* memory) const;
  };

  std::array<std::size_t, kSpectra + 3> capacities_{};
  std::array<std::unique_ptr<double, Free>, kSpectra + 3> buffers_;
};

// The transform of a periodic real array, with FFTW. The values are a block whose corner may lie
// anywhere, and which wraps round; rows that it does not touch cost nothing. A spectrum is laid out
// as [columns / 2 + 1][rows]. It must be aligned to 16 bytes, as the heap is.
// Neither direction divides by the size. Threads may share one.
class PlaneFft {
 public:
  using Complex = std::complex<double>;

  PlaneFft(int rows, int columns);

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  int half() const { return columns_ / 2 + 1; }
  int modes() const { return half() * rows_; }

  // Room for one of the scratch's kSpectra. The transforms take no other.
  Complex* spectrum(int which, FftScratch& scratch) const;
  // `corner` is a column and a row. Values that wrap onto one another add up.
  void forward(Block<const double> values, std::array<int, 2> corner, Complex* spectrum,
               FftScratch& scratch, double scale = 1) const;
  void backward(const Complex* spectrum, std::array<int, 2> corner, Block<double> values,
                FftScratch& scratch) const;
  // Both ways, with each mode times its gain in between. It never holds the whole spectrum.
  void filter(Block<double> values, const Matrix& gains, FftScratch& scratch) const;

 private:
  // A run of rows that may wrap round, transformed along x.
  struct Rows {
    Complex* spectra;
    int first;
    int count;
  };

  struct Destroy {
    void operator()(fftw_plan_s* plan) const;
  };

  double* line(FftScratch& scratch) const;
  Complex* by_row(FftScratch& scratch) const;
  Complex* gathered(FftScratch& scratch) const;
  Rows transform_rows(Block<const double> values, std::array<int, 2> corner, double scale,
                      FftScratch& scratch) const;
  void restore_rows(const Rows& rows, int left, Block<double> values, FftScratch& scratch) const;
  // Between some columns of the rows and whole columns, whose other values stay as they are.
  void gather(const Rows& rows, int first, int width, Complex* columns) const;
  void scatter(const Complex* columns, int first, int width, const Rows& rows) const;
  int column_stride() const { return (rows_ + 3) / 8 * 8 + 4; }

  int rows_;
  int columns_;
  int stride_;  // Between the spectra of rows, so that each is aligned.
  std::array<std::unique_ptr<fftw_plan_s, Destroy>, 4> plans_;  // Along x, y, then y, x back.
};

}  // namespace ibse
