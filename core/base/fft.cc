#include "core/base/fft.h"

#include <fftw3.h>

#include <algorithm>
#include <mutex>
#include <new>

namespace ibse {
namespace {

// Columns are gathered so many at a time: an unmeasured plan is slow on strided ones.
constexpr int kGathered = 8;

// Only fftw_execute is thread-safe.
std::mutex& planner_mutex() {
  static std::mutex mutex;
  return mutex;
}

int modulo(int value, int period) { return (value % period + period) % period; }

// Calls visit(offset in the run, offset in the period, count) for each piece of a run that wraps.
template <typename Visit>
void for_each_lap(int first, int count, int period, const Visit& visit) {
  for (int done = 0; done < count;) {
    const int start = modulo(first + done, period);
    const int length = std::min(count - done, period - start);
    visit(done, start, length);
    done += length;
  }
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

void PlaneFft::Destroy::operator()(fftw_plan_s* plan) const {
  const std::lock_guard lock(planner_mutex());
  fftw_destroy_plan(plan);
}

// FFTW_ESTIMATE plans at once, and picks the same plan every run, so results repeat bit for bit.
// Out of place, a complex plan keeps its input.
// An odd multiple of 64 bytes between rows also spreads a column over the processor's cache.
PlaneFft::PlaneFft(int rows, int columns)
    : rows_(rows), columns_(columns), stride_((half() + 3) / 8 * 8 + 4) {
  FftScratch scratch;
  fftw_complex* across = as_fftw(by_row(scratch));
  fftw_complex* down = as_fftw(spectrum(0, scratch));
  const std::lock_guard lock(planner_mutex());
  plans_[0].reset(fftw_plan_dft_r2c_1d(columns, line(scratch), across, FFTW_ESTIMATE));
  plans_[1].reset(fftw_plan_dft_1d(rows, across, down, FFTW_FORWARD, FFTW_ESTIMATE));
  plans_[2].reset(fftw_plan_dft_1d(rows, down, across, FFTW_BACKWARD, FFTW_ESTIMATE));
  plans_[3].reset(fftw_plan_dft_c2r_1d(columns, across, line(scratch), FFTW_ESTIMATE));
}

PlaneFft::Complex* PlaneFft::spectrum(int which, FftScratch& scratch) const {
  return reinterpret_cast<Complex*>(scratch.buffer(which, 2 * static_cast<std::size_t>(modes())));
}

double* PlaneFft::line(FftScratch& scratch) const {
  return scratch.buffer(FftScratch::kSpectra, columns_);
}

PlaneFft::Complex* PlaneFft::gathered(FftScratch& scratch) const {
  return reinterpret_cast<Complex*>(
      scratch.buffer(FftScratch::kSpectra + 2, 2 * kGathered * column_stride()));
}

PlaneFft::Complex* PlaneFft::by_row(FftScratch& scratch) const {
  return reinterpret_cast<Complex*>(
      scratch.buffer(FftScratch::kSpectra + 1, 2 * static_cast<std::size_t>(rows_) * stride_));
}

void PlaneFft::forward(Block<const double> values, std::array<int, 2> corner, Complex* spectrum,
                       FftScratch& scratch, double scale) const {
  double* real = line(scratch);
  Complex* across = by_row(scratch);
  const int used = std::min(rows_, values.rows);
  for (int y = 0; y < used; ++y) {
    std::fill_n(real, columns_, 0.0);
    for (int row = y; row < values.rows; row += rows_) {
      const double* given = values.part(row, 0, 1, 1).data;
      for_each_lap(corner[0], values.columns, columns_, [&](int from, int to, int count) {
        for (int x = 0; x < count; ++x) real[to + x] += scale * given[from + x];
      });
    }
    fftw_execute_dft_r2c(plans_[0].get(), real, as_fftw(across + y * stride_));
  }
  Complex* columns = gathered(scratch);
  const int apart = column_stride();
  std::fill_n(columns, kGathered * apart, 0.0);
  for (int first = 0; first < half(); first += kGathered) {
    const int width = std::min(kGathered, half() - first);
    for_each_lap(corner[1], used, rows_, [&](int from, int to, int count) {
      for (int y = 0; y < count; ++y) {
        const Complex* given = across + (from + y) * stride_ + first;
        for (int x = 0; x < width; ++x) columns[x * apart + to + y] = given[x];
      }
    });
    for (int x = 0; x < width; ++x)
      fftw_execute_dft(plans_[1].get(), as_fftw(columns + x * apart),
                       as_fftw(spectrum + (first + x) * rows_));
  }
}

void PlaneFft::backward(const Complex* spectrum, std::array<int, 2> corner, Block<double> values,
                        FftScratch& scratch) const {
  double* real = line(scratch);
  Complex* across = by_row(scratch);
  Complex* columns = gathered(scratch);
  const int apart = column_stride();
  const int used = std::min(rows_, values.rows);
  for (int first = 0; first < half(); first += kGathered) {
    const int width = std::min(kGathered, half() - first);
    for (int x = 0; x < width; ++x) {
      fftw_execute_dft(plans_[2].get(),
                       as_fftw(const_cast<Complex*>(spectrum) + (first + x) * rows_),
                       as_fftw(columns + x * apart));
    }
    for_each_lap(corner[1], used, rows_, [&](int to, int from, int count) {
      for (int y = 0; y < count; ++y) {
        Complex* wanted = across + (to + y) * stride_ + first;
        for (int x = 0; x < width; ++x) wanted[x] = columns[x * apart + from + y];
      }
    });
  }
  for (int y = 0; y < used; ++y) {
    fftw_execute_dft_c2r(plans_[3].get(), as_fftw(across + y * stride_), real);
    for (int row = y; row < values.rows; row += rows_) {
      double* wanted = values.part(row, 0, 1, 1).data;
      for_each_lap(corner[0], values.columns, columns_, [&](int to, int from, int count) {
        std::copy_n(real + from, count, wanted + to);
      });
    }
  }
}

}  // namespace ibse
