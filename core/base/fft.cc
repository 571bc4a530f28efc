#include "core/base/fft.h"

#include <fftw3.h>

#include <algorithm>
#include <mutex>
#include <new>

#include "core/base/vectorise.h"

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

IBSE_VECTORISED void scale_pairs(std::span<const double> gains, double* __restrict values) {
  for (std::size_t mode = 0; mode < gains.size(); ++mode) {
    values[2 * mode] *= gains[mode];
    values[2 * mode + 1] *= gains[mode];
  }
}

}  // namespace

void scale_modes(std::span<const double> gains, std::complex<double>* modes) {
  scale_pairs(gains, reinterpret_cast<double*>(modes));
}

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
      scratch.buffer(FftScratch::kSpectra + 2, 2 * (2 * kGathered + 1) * column_stride()));
}

PlaneFft::Complex* PlaneFft::by_row(FftScratch& scratch) const {
  return reinterpret_cast<Complex*>(
      scratch.buffer(FftScratch::kSpectra + 1, 2 * static_cast<std::size_t>(rows_) * stride_));
}

// Rows of zeros at either end are left out.
PlaneFft::Rows PlaneFft::transform_rows(Block<const double> values, std::array<int, 2> corner,
                                        double scale, FftScratch& scratch) const {
  const auto is_zero = [&](int row) {
    const double* given = values.part(row, 0, 1, 1).data;
    return std::all_of(given, given + values.columns, [](double value) { return value == 0; });
  };
  int first = 0;
  int end = values.rows;
  while (first < end && is_zero(first)) ++first;
  while (first < end && is_zero(end - 1)) --end;
  double* real = line(scratch);
  const Rows rows{by_row(scratch), corner[1] + first, std::min(rows_, end - first)};
  for (int y = 0; y < rows.count; ++y) {
    std::fill_n(real, columns_, 0.0);
    for (int row = first + y; row < end; row += rows_) {
      const double* given = values.part(row, 0, 1, 1).data;
      for_each_lap(corner[0], values.columns, columns_, [&](int from, int to, int count) {
        for (int x = 0; x < count; ++x) real[to + x] += scale * given[from + x];
      });
    }
    fftw_execute_dft_r2c(plans_[0].get(), real, as_fftw(rows.spectra + y * stride_));
  }
  return rows;
}

void PlaneFft::restore_rows(const Rows& rows, int left, Block<double> values,
                            FftScratch& scratch) const {
  double* real = line(scratch);
  for (int y = 0; y < rows.count; ++y) {
    fftw_execute_dft_c2r(plans_[3].get(), as_fftw(rows.spectra + y * stride_), real);
    for (int row = y; row < values.rows; row += rows_) {
      double* wanted = values.part(row, 0, 1, 1).data;
      for_each_lap(left, values.columns, columns_, [&](int to, int from, int count) {
        std::copy_n(real + from, count, wanted + to);
      });
    }
  }
}

void PlaneFft::gather(const Rows& rows, int first, int width, Complex* columns) const {
  const int apart = column_stride();
  for_each_lap(rows.first, rows.count, rows_, [&](int from, int to, int count) {
    for (int y = 0; y < count; ++y) {
      const Complex* given = rows.spectra + (from + y) * stride_ + first;
      for (int x = 0; x < width; ++x) columns[x * apart + to + y] = given[x];
    }
  });
}

void PlaneFft::scatter(const Complex* columns, int first, int width, const Rows& rows) const {
  const int apart = column_stride();
  for_each_lap(rows.first, rows.count, rows_, [&](int to, int from, int count) {
    for (int y = 0; y < count; ++y) {
      Complex* wanted = rows.spectra + (to + y) * stride_ + first;
      for (int x = 0; x < width; ++x) wanted[x] = columns[x * apart + from + y];
    }
  });
}

void PlaneFft::forward(Block<const double> values, std::array<int, 2> corner, Complex* spectrum,
                       FftScratch& scratch, double scale) const {
  const Rows rows = transform_rows(values, corner, scale, scratch);
  Complex* columns = gathered(scratch);
  std::fill_n(columns, kGathered * column_stride(), 0.0);
  for (int first = 0; first < half(); first += kGathered) {
    const int width = std::min(kGathered, half() - first);
    gather(rows, first, width, columns);
    for (int x = 0; x < width; ++x)
      fftw_execute_dft(plans_[1].get(), as_fftw(columns + x * column_stride()),
                       as_fftw(spectrum + (first + x) * rows_));
  }
}

void PlaneFft::backward(const Complex* spectrum, std::array<int, 2> corner, Block<double> values,
                        FftScratch& scratch) const {
  const Rows rows{by_row(scratch), corner[1], std::min(rows_, values.rows)};
  Complex* columns = gathered(scratch);
  for (int first = 0; first < half(); first += kGathered) {
    const int width = std::min(kGathered, half() - first);
    for (int x = 0; x < width; ++x) {
      fftw_execute_dft(plans_[2].get(),
                       as_fftw(const_cast<Complex*>(spectrum) + (first + x) * rows_),
                       as_fftw(columns + x * column_stride()));
    }
    scatter(columns, first, width, rows);
  }
  restore_rows(rows, corner[0], values, scratch);
}

void PlaneFft::filter(Block<double> values, const Matrix& gains, FftScratch& scratch) const {
  const Rows given = transform_rows(values, {}, 1, scratch);
  const Rows wanted{given.spectra, 0, std::min(rows_, values.rows)};
  Complex* columns = gathered(scratch);
  Complex* results = columns + kGathered * column_stride();
  Complex* modes = results + kGathered * column_stride();
  std::fill_n(columns, kGathered * column_stride(), 0.0);
  for (int first = 0; first < half(); first += kGathered) {
    const int width = std::min(kGathered, half() - first);
    gather(given, first, width, columns);
    for (int x = 0; x < width; ++x) {
      fftw_execute_dft(plans_[1].get(), as_fftw(columns + x * column_stride()), as_fftw(modes));
      scale_modes(std::span(gains.row(first + x), rows_), modes);
      fftw_execute_dft(plans_[2].get(), as_fftw(modes), as_fftw(results + x * column_stride()));
    }
    scatter(results, first, width, wanted);
  }
  restore_rows(wanted, 0, values, scratch);
}

}  // namespace ibse
