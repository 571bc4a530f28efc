#include "core/base/fft.h"

#include <fftw3.h>

#include <algorithm>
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

// A second factor of 3 doubles the time of an unmeasured plan.
int fast_transform_size(int count) {
  for (int size = (count + 3) / 4 * 4;; size += 4) {
    int rest = size;
    if (rest % 3 == 0) {
      rest /= 3;
    } else if (rest % 7 == 0) {
      rest /= 7;
    }
    for (const int factor : {2, 5}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return size;
  }
}

void FftScratch::Free::operator()(double* memory) const { fftw_free(memory); }

double* FftScratch::buffer(int which, std::size_t count) {
  if (count > capacities_[which]) {
    double* memory = fftw_alloc_real(count);
    if (memory == nullptr) throw std::bad_alloc();
    buffers_[which].reset(memory);
    capacities_[which] = count;
  }
  return buffers_[which].get();
}

void FourierFilter::Destroy::operator()(fftw_plan_s* plan) const {
  const std::lock_guard lock(planner_mutex());
  fftw_destroy_plan(plan);
}

// FFTW_ESTIMATE plans at once, and picks the same plan every run, so results repeat bit for bit.
FourierFilter::FourierFilter(int rows, int columns, int used_rows)
    : rows_(rows), columns_(columns), used_rows_(used_rows) {
  FftScratch scratch;
  double* real = values(scratch).data;
  fftw_complex* by_row = as_fftw(spectrum(1, scratch));
  fftw_complex* by_column = as_fftw(spectrum(2, scratch));
  const int half = columns / 2 + 1;
  const std::lock_guard lock(planner_mutex());
  plans_[0].reset(fftw_plan_many_dft_r2c(1, &columns, used_rows, real, nullptr, 1, columns, by_row,
                                         nullptr, 1, half, FFTW_ESTIMATE));
  plans_[1].reset(fftw_plan_many_dft(1, &rows, half, by_row, nullptr, half, 1, by_column, nullptr,
                                     1, rows, FFTW_FORWARD, FFTW_ESTIMATE));
  plans_[2].reset(fftw_plan_many_dft(1, &rows, half, by_column, nullptr, 1, rows, by_row, nullptr,
                                     half, 1, FFTW_BACKWARD, FFTW_ESTIMATE));
  plans_[3].reset(fftw_plan_many_dft_c2r(1, &columns, used_rows, by_row, nullptr, 1, half, real,
                                         nullptr, 1, columns, FFTW_ESTIMATE));
}

Block<double> FourierFilter::values(FftScratch& scratch) const {
  return {scratch.buffer(0, static_cast<std::size_t>(used_rows_) * columns_), used_rows_, columns_,
          columns_};
}

std::complex<double>* FourierFilter::spectrum(int which, FftScratch& scratch) const {
  return reinterpret_cast<std::complex<double>*>(
      scratch.buffer(which, static_cast<std::size_t>(rows_) * (columns_ + 2)));
}

void FourierFilter::apply(const Matrix& symbol, FftScratch& scratch) const {
  double* real = values(scratch).data;
  std::complex<double>* by_row = spectrum(1, scratch);
  std::complex<double>* by_column = spectrum(2, scratch);
  const int half = columns_ / 2 + 1;
  fftw_execute_dft_r2c(plans_[0].get(), real, as_fftw(by_row));
  std::fill(by_row + used_rows_ * half, by_row + rows_ * half, 0.0);
  fftw_execute_dft(plans_[1].get(), as_fftw(by_row), as_fftw(by_column));
  const double* factor = symbol.row(0);
  for (int mode = 0; mode < half * rows_; ++mode) by_column[mode] *= factor[mode];
  fftw_execute_dft(plans_[2].get(), as_fftw(by_column), as_fftw(by_row));
  fftw_execute_dft_c2r(plans_[3].get(), as_fftw(by_row), real);
}

}  // namespace ibse
