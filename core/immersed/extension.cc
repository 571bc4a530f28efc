#include "core/immersed/extension.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace ibse {
namespace {

// In cells. On a wider patch the FFT is quicker.
constexpr int kWidestFiltered = 200;

// A periodic image close by bends the extension sharply just outside the body, and the kernel sees
// that: a gap of one radius, in place of four, makes the error at the wall up to 100 times larger.
int period(const Discretisation& discretisation, int body, int direction) {
  constexpr double kGapInRadii = 4;
  const BodyLayout& layout = discretisation.bodies[body];
  if (layout.wraps[direction]) return discretisation.grid.axes[direction].cells();
  const int cells = layout.cells[direction].count;
  const auto gap = static_cast<int>(kGapInRadii * layout.size / discretisation.spacing + 0.501);
  return fast_transform_size(std::max(cells + 1, cells - 2 * discretisation.method.margin() + gap));
}

Matrix inverse_symbol(const PlaneFft& fft, Vector2 step, int power, double decay, double scale) {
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

Extension::Extension(const Discretisation& discretisation, int body,
                     const StaggeredCalculus& calculus)
    : cells_(discretisation.bodies[body].cells),
      buries_(discretisation.bodies[body].buries),
      alpha_(discretisation.alpha),
      coupled_(!discretisation.method.scalar),
      calculus_(calculus),
      fft_(period(discretisation, body, 1), period(discretisation, body, 0)) {
  const auto& axes = discretisation.grid.axes;
  const double spacing = discretisation.spacing;
  const Vector2 step{axes[0].width(cells_[0].first), axes[1].width(cells_[1].first)};
  const int smoothness = discretisation.method.smoothness;
  const double decay = discretisation.bodies[body].decay;
  symbols_ = {inverse_symbol(fft_, (1 / spacing) * step, smoothness + 1, decay, 1),
              inverse_symbol(fft_, (1 / spacing) * step, smoothness, decay, 1 / spacing)};
  if (discretisation.method.box == BoxKind::fourier) {
    spectral_.emplace(fft_, step);
  } else if (std::max(cells_[0].count, cells_[1].count) <= kWidestFiltered) {
    for (const Component component : kComponents) {
      const Window points = Grid::points(component, cells_);
      filters_.emplace_back(std::array{points[0].count, points[1].count},
                            std::array{fft_.columns(), fft_.rows()}, symbols_[component == kP ? 1 : 0]);
    }
  }
}

std::size_t Extension::bytes() const {
  return 2 * symbols_[0].bytes() + (filters_.empty() ? 0 : 3 * filters_[0].bytes());
}

void Extension::extend(Fields& fields, Fields& forcing, bool forcing_only, BoxScratch& scratch) const {
  const int layers = std::max({fields[kU].layers(), fields[kV].layers(), fields[kP].layers()});
  for (Field& field : forcing) field.clear();
  for (int layer = 0; layer < layers; ++layer) {
    for (const Component component : kComponents) {
      if (fields[component].empty()) continue;
      if (!filters_.empty()) {
 filters_[component].apply(fields[component].layer(layer), scratch.pieces);
 continue;
}
 PlaneFft::Complex* spectrum = fft_.spectrum(spectral_ ? component : 0, scratch.fft);
      fft_.forward(fields[component].layer(layer), {}, spectrum, scratch.fft);
      const double* factor = symbols_[component == kP ? 1 : 0].row(0);
      for (int mode = 0; mode < fft_.modes(); ++mode) spectrum[mode] *= factor[mode];
      if (!spectral_ || !forcing_only) fft_.backward(spectrum, {}, fields[component].layer(layer), scratch.fft);
    }
    if (spectral_) apply_spectrally(fields, layer, forcing, scratch.fft);
  }
  if (spectral_) return;
  for (Field& field : fields) cut_off(field);
  calculus_.apply_stokes(alpha_, coupled_, fields, cells_, forcing, scratch.partial);
}

void Extension::apply_spectrally(const Fields& fields, int layer, Fields& forcing,
                                 FftScratch& scratch) const {
  const FourierSymbols& symbols = spectral_.value();
  PlaneFft::Complex* sum = fft_.spectrum(FftScratch::kSpectra - 1, scratch);
  for (const Component row : kComponents) {
    int layers = 0;
    for (const Component column : kComponents) {
      const bool couples = (row == kP) != (column == kP) ? coupled_ : row == column && row != kP;
      if (!couples || fields[column].empty()) continue;
      if (std::exchange(layers, fields[column].layers()) == 0) std::fill_n(sum, fft_.modes(), 0.0);
      const PlaneFft::Complex* given = fft_.spectrum(column, scratch);
      const int direction = std::min(row, column);
      for (int x = 0; x < fft_.half(); ++x) {
        const int first = x * fft_.rows();
        PlaneFft::Complex* line = sum + first;
        const PlaneFft::Complex* source = given + first;
        const auto slope = [&](int mode) {
          const PlaneFft::Complex gradient = symbols.gradient[direction][mode];
          return row == kP ? -std::conj(gradient) : gradient;
        };
        if (row == column) {
          const double shift = alpha_ + symbols.squared[0][x];
          for (int y = 0; y < fft_.rows(); ++y) line[y] += (shift + symbols.squared[1][y]) * source[y];
        } else if (direction == 0) {
          const PlaneFft::Complex factor = slope(x);
          for (int y = 0; y < fft_.rows(); ++y) line[y] += times(factor, source[y]);
        } else {
          for (int y = 0; y < fft_.rows(); ++y) line[y] += times(slope(y), source[y]);
        }
      }
    }
    if (layers == 0) continue;
    forcing[row].reshape(Grid::points(row, cells_), layers);
    fft_.backward(sum, {}, forcing[row].layer(layer), scratch);
  }
}

// The box solver undoes its own operator exactly, so deep in a solid even a jump does no harm.
void Extension::cut_off(Field& field) const {
  for (const Side side : kSides) {
    for (int layer = 0; layer < field.layers() && buries_[side]; ++layer) {
      const Block<double> all = field.layer(layer);
      const Block<double> strip =
          normal_direction(side) == 0
              ? all.part(0, end_of(side) * (all.columns - kBuriedCells), all.rows, kBuriedCells)
              : all.part(end_of(side) * (all.rows - kBuriedCells), 0, kBuriedCells, all.columns);
      for (int y = 0; y < strip.rows; ++y)
        std::fill_n(strip.part(y, 0, 1, 1).data, strip.columns, 0.0);
    }
  }
}

}  // namespace ibse
