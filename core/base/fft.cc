#include "core/base/fft.h"

#include <fftw3.h>

#include <mutex>
#include <new>

namespace ibse {
namespace {

// Only fftw_execute is thread-safe.
std::mutex& planner_mutex() {
  static std::mutex mutex;
  return mutex;
}

fftw_complex* as_fftw(std::complex<double>* values) {
  return reinterpret_cast<fftw_complex*>(values);
}

}  // namespace

int fast_transform_size(int count) {
  for (int size = count + count % 2;; size += 2) {
    int rest = size;
    for (const int factor : {2, 3, 5}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return size;
  }
}

void FftScratch::Free::operator()(void* memory) const { fftw_free(memory); }

Block<double> FftScratch::real(int rows, int columns) {
  const std::size_t needed = static_cast<std::size_t>(rows) * (columns + 2);
  if (needed > capacity_) {
    capacity_ = 0;
    real_.reset(fftw_alloc_real(needed));
    spectrum_.reset(fftw_alloc_real(needed));
    if (!real_ || !spectrum_) throw std::bad_alloc();
    capacity_ = needed;
  }
  return {static_cast<double*>(real_.get()), rows, columns, columns};
}

void RealFft::Destroy::operator()(fftw_plan_s* plan) const {
  const std::lock_guard lock(planner_mutex());
  fftw_destroy_plan(plan);
}

// FFTW_ESTIMATE plans at once, and picks the same plan every run, so results repeat bit for bit.
RealFft::RealFft(int rows, int columns) : rows_(rows), columns_(columns) {
  FftScratch scratch;
  double* real = scratch.real(rows, columns).data;
  fftw_complex* spectrum = as_fftw(scratch.spectrum());
  const std::lock_guard lock(planner_mutex());
  forward_.reset(fftw_plan_dft_r2c_2d(rows, columns, real, spectrum, FFTW_ESTIMATE));
  backward_.reset(fftw_plan_dft_c2r_2d(rows, columns, spectrum, real, FFTW_ESTIMATE));
}

void RealFft::forward(FftScratch& scratch) const {
  fftw_execute_dft_r2c(forward_.get(), scratch.real(rows_, columns_).data,
                       as_fftw(scratch.spectrum()));
}

void RealFft::backward(FftScratch& scratch) const {
  fftw_execute_dft_c2r(backward_.get(), as_fftw(scratch.spectrum()),
                       scratch.real(rows_, columns_).data);
}

}  // namespace ibse
