#include "core/immersed/kernel.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace ibse {
namespace {

// A power series raised to a power and cut to its own length.
std::vector<double> raised(const std::vector<double>& series, int power) {
  std::vector<double> result(series.size());
  result[0] = 1;
  for (int factor = 0; factor < power; ++factor) {
    for (int term = static_cast<int>(series.size()) - 1; term > 0; --term) {
      for (int part = 1; part <= term; ++part) result[term] += series[part] * result[term - part];
    }
  }
  return result;
}

std::vector<double> peskin_weights(double fraction, int derivative) {
  const double root = std::sqrt(1 + 4 * fraction * (1 - fraction));
  if (derivative > 1) return {0, 0, 0, 0};
  const double line = derivative == 0 ? (2 * fraction - 1) / 8 : 0.25;
  const double bulge = derivative == 0 ? root / 8 : (1 - 2 * fraction) / (4 * root);
  const double mean = derivative == 0 ? 0.25 : 0;
  return {mean - line - bulge, mean - line + bulge, mean + line + bulge, mean + line - bulge};
}

}  // namespace

Kernel::Kernel(int width, std::vector<double> polynomial)
    : width_(width), polynomial_(std::move(polynomial)) {}

// The B-spline's symbol is (sinh(D/2) / (D/2))^width. Undo it up to D^4.
Kernel Kernel::spline_12() { return {12, raised({1, -1.0 / 24, 7.0 / 5760}, 12)}; }

Kernel Kernel::spline_16() { return {16, raised({1, -1.0 / 6, 0, 0, 0}, 4)}; }

Kernel Kernel::peskin_4() { return {4, {}}; }

Kernel Kernel::of(KernelKind kind) {
  return kind == KernelKind::spline_12   ? spline_12()
         : kind == KernelKind::spline_16 ? spline_16()
                                         : peskin_4();
}

double Kernel::symbol(double wavenumber) const {
  double correction = 0;
  for (std::size_t term = polynomial_.size(); term-- > 0;)
    correction = polynomial_[term] - wavenumber * wavenumber * correction;
  const double half = wavenumber / 2;
  return correction * (half == 0 ? 1 : std::pow(std::sin(half) / half, width_));
}

int Kernel::first_point(double position) const {
  return static_cast<int>(std::floor(position)) - width_ / 2 + 1;
}

std::vector<double> Kernel::weights(double position, int derivative) const {
  const double fraction = position - std::floor(position);
  if (polynomial_.empty()) return peskin_weights(fraction, derivative);
  std::vector<double> result(width_);
  // splines[order][i + 1] is the B-spline on [0, order] at fraction + i, by the Cox-de Boor
  // recurrence.
  constexpr int kWidest = 16;
  using Values = std::array<double, kWidest + 1>;
  std::array<Values, kWidest + 1> splines{{{}, {0, 1}}};
  for (int order = 2; order <= width_ - derivative; ++order) {
    const double scale = 1.0 / (order - 1);
    for (int index = 0; index < order; ++index) {
      const double at = fraction + index;
      splines[order][index + 1] =
          (at * splines[order - 1][index + 1] + (order - at) * splines[order - 1][index]) * scale;
    }
  }
  for (std::size_t term = 0; term < polynomial_.size(); ++term) {
    // A difference raises the order too, and differentiates.
    const int smooth_order = std::max(1, width_ - derivative - 2 * static_cast<int>(term));
    Values spline = splines[smooth_order];
    for (int order = smooth_order + 1; order <= width_; ++order) {
      for (int index = order; index > 0; --index) spline[index] -= spline[index - 1];
    }
    for (int point = 0; point < width_; ++point) {
      result[point] += polynomial_[term] * spline[width_ - point];
    }
  }
  return result;
}

}  // namespace ibse
