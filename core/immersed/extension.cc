#include "core/immersed/extension.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace ibse {
namespace {

// A periodic image close by bends the extension sharply just outside the body, and the kernel sees
// that: a gap of one radius, in place of four, makes the error at the wall up to 100 times larger.
int period(const Discretisation& discretisation, int body, int direction) {
  constexpr double kGapInRadii = 4;
  const BodyLayout& layout = discretisation.bodies[body];
  const int cells = layout.cells[direction].count;
  const auto gap = static_cast<int>(kGapInRadii * layout.size / discretisation.spacing + 0.501);
  return fast_transform_size(std::max(cells + 1, cells - 2 * kPatchMargin + gap));
}

Matrix inverse_symbol(const FourierFilter& fft, Vector2 step, int power, double decay,
                      double scale) {
  Matrix symbol(fft.columns() / 2 + 1, fft.rows());
  const double floor = std::pow(decay, -2 * power);
  for (int y = 0; y < symbol.columns(); ++y) {
    for (int x = 0; x < symbol.rows(); ++x) {
      const Vector2 wave = 2 * std::numbers::pi *
                           Vector2{x / (step.x * fft.columns()),
                                   std::min(y, fft.rows() - y) / (step.y * fft.rows())};
      symbol(x, y) =
          scale / (std::pow(dot(wave, wave), power) + floor) / fft.rows() / fft.columns();
    }
  }
  return symbol;
}

}  // namespace

Extension::Extension(const Discretisation& discretisation, int body)
    : fft_(period(discretisation, body, 1), period(discretisation, body, 0),
           discretisation.bodies[body].cells[1].count + 1) {
  const BodyLayout& layout = discretisation.bodies[body];
  const auto& axes = discretisation.grid.axes;
  const double spacing = discretisation.spacing;
  const Vector2 step{axes[0].width(layout.cells[0].first) / spacing,
                     axes[1].width(layout.cells[1].first) / spacing};
  const int smoothness = discretisation.method.smoothness;
  velocity_symbol_ = inverse_symbol(fft_, step, smoothness + 1, layout.decay, 1);
  pressure_symbol_ = inverse_symbol(fft_, step, smoothness, layout.decay, 1 / spacing);
}

void Extension::extend(Component component, const Coupling& coupling, const double* multipliers,
                       Field& field, int layer, FftScratch& scratch) const {
  const Block<double> real = fft_.values(scratch);
  std::fill_n(real.data, real.rows * real.columns, 0.0);
  coupling.spread(multipliers, real);
  fft_.apply(component == kP ? pressure_symbol_ : velocity_symbol_, scratch);
  for (int y = 0; y < field.rows(); ++y) {
    std::copy_n(real.part(y, 0, 1, real.columns).data, field.columns(), field.row(y, layer));
  }
}

}  // namespace ibse
