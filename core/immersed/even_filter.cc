#include "core/immersed/even_filter.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <numbers>
#include <vector>

#include "core/base/vectorise.h"

namespace ibse {
namespace {

// Layer 2 py + px of `parts` has parity px along x and py along y. A middle line counts twice.
// Returns the window that holds all that is not zero.
IBSE_VECTORISED Window split_by_parity(Block<const double> values, Field& parts) {
  Window used;
  const int last = values.columns - 1;
  const int count = parts.columns();
  for (int y = 0; y < parts.rows(); ++y) {
    const double* low = values.part(y, 0, 1, 1).data;
    const double* high = values.part(values.rows - 1 - y, 0, 1, 1).data;
    double* row = parts.row(y);
    int first = count;
    int end = 0;
#pragma omp simd reduction(min : first) reduction(max : end)
    for (int x = 0; x < count; ++x) {
      const double near_even = low[x] + high[x];
      const double near_odd = low[x] - high[x];
      const double far_even = low[last - x] + high[last - x];
      const double far_odd = low[last - x] - high[last - x];
      row[x] = near_even + far_even;
      row[count + x] = near_even - far_even;
      row[2 * count + x] = near_odd + far_odd;
      row[3 * count + x] = near_odd - far_odd;
      const bool zero =
          std::abs(near_even) + std::abs(near_odd) + std::abs(far_even) + std::abs(far_odd) == 0;
      first = std::min(first, zero ? count : x);
      end = std::max(end, zero ? 0 : x + 1);
    }
    if (first < end) used = hull(used, {{{first, end - first}, {y, 1}}});
  }
  return used;
}

IBSE_VECTORISED void join_parities(const Field& parts, Block<double> values) {
  const int last = values.columns - 1;
  const int count = parts.columns();
  for (int y = 0; y < parts.rows(); ++y) {
    const double* row = parts.row(y);
    for (const int sign : {1, -1}) {
      double* target = values.part(sign > 0 ? y : values.rows - 1 - y, 0, 1, 1).data;
      const auto part = [&](int odd, int x) {
        return row[odd * count + x] + sign * row[(odd + 2) * count + x];
      };
#pragma omp simd
      for (int x = 0; x < count; ++x) target[x] = part(0, x) + part(1, x);
#pragma omp simd
      for (int x = 0; x < count; ++x) target[last - x] = part(0, x) - part(1, x);
    }
  }
}

IBSE_VECTORISED void amplify(std::span<double> spectrum, const double* __restrict gains) {
  for (std::size_t mode = 0; mode < spectrum.size(); ++mode) spectrum[mode] *= gains[mode];
}

// In extended precision, because an error in a low mode is noise in the result. That is slow, and
// one period is usually asked for many times running.
const std::vector<std::complex<double>>& half_steps_round_circle(int period) {
  thread_local std::vector<std::complex<double>> circle;
  if (std::ssize(circle) == 2 * period) return circle;
  circle.resize(2 * period);
  for (int step = 0; 2 * step <= period; ++step) {
    const std::complex<double> wave(
        std::polar(1.0L, std::numbers::pi_v<long double> * step / period));
    circle[period - step] = -std::conj(wave);
    circle[step] = wave;
  }
  for (int step = 0; step < period; ++step) circle[period + step] = -circle[step];
  return circle;
}

// How many modes of the full spectrum one of these stands for.
int multiplicity(int mode, int period) { return mode == 0 || 2 * mode == period ? 1 : 2; }

}  // namespace

EvenFilter::EvenFilter(std::array<int, 2> points, std::array<int, 2> periods, const Matrix& symbol)
    : gains_(periods[1] / 2 + 1, periods[0] / 2 + 1) {
  for (const int direction : {0, 1}) {
    const int period = periods[direction];
    auto& [cosines, sines] = waves_[direction];
    cosines.by_point.reset((points[direction] + 1) / 2, period / 2 + 1);
    sines = cosines;
    const std::vector<std::complex<double>>& circle = half_steps_round_circle(period);
    for (int point = 0; point < cosines.by_point.rows(); ++point) {
      const std::int64_t half_cells = points[direction] - 1 - 2 * point;
      for (int mode = 0; mode <= period / 2; ++mode) {
        const std::complex<double> wave = circle[half_cells * mode % (2 * period)];
        cosines.by_point(point, mode) = wave.real();
        sines.by_point(point, mode) = wave.imag();
      }
    }
    for (Waves& waves : waves_[direction]) waves.by_mode = waves.by_point.transposed();
  }
  for (int y = 0; y < gains_.rows(); ++y) {
    for (int x = 0; x < gains_.columns(); ++x)
      gains_(y, x) = symbol(x, y) * multiplicity(x, periods[0]) * multiplicity(y, periods[1]);
  }
}

std::size_t EvenFilter::bytes() const {
  return gains_.bytes() + 4 * (waves_[0][0].by_mode.bytes() + waves_[1][0].by_mode.bytes());
}

void EvenFilter::apply(Block<double> values, Scratch& scratch) const {
  auto& [parts, partial, spectrum] = scratch;
  const Window half{{{0, (values.columns + 1) / 2}, {0, (values.rows + 1) / 2}}};
  const Window modes{{{0, gains_.columns()}, {0, gains_.rows()}}};
  parts.reshape(half, 4);
  const auto [xs, ys] = split_by_parity(values, parts);
  if (xs.count == 0) return;
  for (int y = 0; y < parts.rows() && values.columns % 2 == 1; ++y) {
    for (int part = 0; part < 4; ++part) parts.row(y, part)[parts.columns() - 1] /= 2;
  }
  for (int x = 0; x < 4 * parts.columns() && values.rows % 2 == 1; ++x)
    parts.row(parts.rows() - 1)[x] /= 2;
  spectrum.reshape(modes, 1);
  for (int part = 0; part < 4; ++part) {
    const Waves& along_x = waves_[0][part % 2];
    const Waves& along_y = waves_[1][part / 2];
    partial.reshape({modes[0], ys}, 1);
    multiply(parts.layer(part).part(ys.first, xs.first, ys.count, xs.count),
             along_x.by_point.block().part(xs.first, 0, xs.count, modes[0].count),
             partial.along_x());
    multiply(along_y.by_mode.block().part(0, ys.first, modes[1].count, ys.count), partial.along_y(),
             spectrum.along_y());
    amplify(spectrum.values(), gains_.row(0));
    partial.reshape({modes[0], half[1]}, 1);
    multiply(along_y.by_point.block(), spectrum.along_y(), partial.along_y());
    multiply(partial.along_x(), along_x.by_mode.block(), parts.layer(part));
  }
  join_parities(parts, values);
}

}  // namespace ibse
