#include "core/time/time_scheme.h"

#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

#include "core/equations/convection.h"
#include "core/time/stabilised_extrapolation.h"

namespace ibse {
namespace {

using Complex = std::complex<double>;

// The Schur-Cohn test. The highest power comes first.
bool roots_inside_unit_circle(std::vector<Complex> polynomial) {
  while (polynomial.size() > 1) {
    const Complex ratio = polynomial.back() / std::conj(polynomial.front());
    if (std::abs(ratio) >= 1) return false;
    std::vector<Complex> reduced(polynomial.size() - 1);
    for (std::size_t term = 0; term < reduced.size(); ++term) {
      reduced[term] = polynomial[term] - ratio * std::conj(polynomial[reduced.size() - term]);
    }
    polynomial = reduced;
  }
  return true;
}

// The share of one level in the convecting velocity of a wave, of which A is `advection` times
// itself.
Complex stabilised_weight(int back, Complex advection) {
  const auto& [plain, once, twice] = StabilisedExtrapolation::kWeights;
  return plain[back] - advection * (once[back] - advection * twice[back]);
}

// With the symbols of the fourth-order stencils, which bound those of second order.
bool is_stable(const TimeScheme& scheme, bool stabilised, double courant, double diffusion) {
  constexpr int kWaves = 48;
  constexpr double kHarmlessGrowth = 1 + 1e-6;
  const double upwinding = std::max(0.0, courant - Convection::kResolvedReynolds * diffusion);
  for (int wave = 1; wave <= kWaves; ++wave) {
    const double half = std::numbers::pi / 2 * wave / kWaves;
    const double slope = (27 * std::sin(half) - std::sin(3 * half)) / 12;
    const double mean = (9 * std::cos(half) - std::cos(3 * half)) / 8;
    const Complex convection =
        slope * Complex(upwinding * std::pow(2 * std::sin(half), 5) / 60, courant * mean);
    const auto [near, far] = StabilisedExtrapolation::kSlope;
    const Complex advection(0,
                            2 * courant * (near * std::sin(2 * half) + far * std::sin(4 * half)));
    std::vector<Complex> polynomial{scheme.gamma + diffusion * slope * slope};
    for (int back = 0; back < (stabilised ? StabilisedExtrapolation::kLevels : scheme.order);
         ++back) {
      const Complex convecting =
          stabilised ? stabilised_weight(back, advection) : scheme.extrapolation[back];
      polynomial.push_back((convection * convecting - scheme.memory[back]) /
                           std::pow(kHarmlessGrowth, back + 1));
    }
    if (!roots_inside_unit_circle(polynomial)) return false;
  }
  return true;
}

bool can_be_stable(const TimeScheme& scheme, double courant, double diffusion) {
  return is_stable(scheme, false, courant, diffusion) ||
         (scheme.can_steady() && is_stable(scheme, true, courant, diffusion));
}

template <typename Test>
double largest_courant_number(const Test& passes) {
  Interval range{1e-6, 1e6};
  while (range.high > 1.01 * range.low) {
    const double middle = std::sqrt(range.low * range.high);
    (passes(middle) ? range.low : range.high) = middle;
  }
  return range.low;
}

}  // namespace

TimeScheme::TimeScheme(int order) : order(order) {
  std::vector<double> times(order + 1);
  for (int back = 0; back <= order; ++back) times[back] = -back;
  const std::vector<double> slope = polynomial_weights(times, 0, 1);
  const std::vector<double> value = polynomial_weights(std::span(times).subspan(1), 0, 0);
  gamma = slope[0];
  for (int back = 0; back < order; ++back) {
    memory.at(back) = -slope[back + 1];
    extrapolation.at(back) = value[back];
  }
}

double TimeScheme::stable_step(double rate, double spacing, double kinematic_viscosity,
                               bool may_stabilise) const {
  const double damping = kinematic_viscosity / (rate * spacing * spacing);
  return largest_courant_number([&](double courant) {
           return may_stabilise ? can_be_stable(*this, courant, damping * courant)
                                : is_stable(*this, false, courant, damping * courant);
         }) /
         rate;
}

double TimeScheme::stable_rate(double step, double spacing, double kinematic_viscosity) const {
  const double diffusion = kinematic_viscosity * step / (spacing * spacing);
  return largest_courant_number(
             [&](double courant) { return can_be_stable(*this, courant, diffusion); }) /
         step;
}

double TimeScheme::steadying_rate(double step, double spacing, double kinematic_viscosity) const {
  const double diffusion = kinematic_viscosity * step / (spacing * spacing);
  const double limit = largest_courant_number(
      [&](double courant) { return is_stable(*this, false, courant, diffusion); });
  return can_steady() && is_stable(*this, true, limit, diffusion) ? limit / step : kInfinity;
}

// Each standard step divides a power of ten, so that a round end time is a whole number of steps.
double standard_step(double step) {
  const double power = 3 - std::floor(std::log10(step * (1 + 1e-9)));
  const double scale = std::pow(10.0, std::abs(power));
  const auto in_units = [&](double mantissa) {
    return power > 0 ? mantissa / scale : mantissa * scale;
  };
  for (const double mantissa : {8000, 6250, 5000, 4000, 3125, 2500, 2000, 1600, 1250}) {
    if (in_units(mantissa) <= step * (1 + 1e-9)) return in_units(mantissa);
  }
  return in_units(1000);
}

}  // namespace ibse
