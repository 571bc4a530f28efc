#include "core/immersed/extension.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/base/vectorise.h"
#include "core/box/fourier_symbols.h"

namespace ibse {
namespace {

// In cells. On a wider patch the FFT is quicker.
constexpr int kWidestFiltered = 80;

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

Matrix inverse_symbol(std::array<int, 2> periods, Vector2 step, int power, double decay,
                      double scale) {
  const auto [columns, rows] = periods;
  Matrix symbol(columns / 2 + 1, rows);
  const double floor = std::pow(decay, -2 * power);
  for (int y = 0; y < symbol.columns(); ++y) {
    for (int x = 0; x < symbol.rows(); ++x) {
      const Vector2 wave = 2 * std::numbers::pi *
                           Vector2{x / (step.x * columns), std::min(y, rows - y) / (step.y * rows)};
      symbol(x, y) = scale / (std::pow(dot(wave, wave), power) + floor) / rows / columns;
    }
  }
  return symbol;
}

// sum += (shift + symbol) * given
IBSE_VECTORISED void add_product(PlaneFft::Complex shift, std::span<const PlaneFft::Complex> symbol,
                                 const PlaneFft::Complex* given, PlaneFft::Complex* sum) {
  const auto* __restrict factors = reinterpret_cast<const double*>(symbol.data());
  const auto* __restrict source = reinterpret_cast<const double*>(given);
  auto* __restrict target = reinterpret_cast<double*>(sum);
  for (std::size_t mode = 0; mode < symbol.size(); ++mode) {
    const double real = shift.real() + factors[2 * mode];
    const double imaginary = shift.imag() + factors[2 * mode + 1];
    target[2 * mode] += real * source[2 * mode] - imaginary * source[2 * mode + 1];
    target[2 * mode + 1] += real * source[2 * mode + 1] + imaginary * source[2 * mode];
  }
}

}  // namespace

Extension::Extension(const Discretisation& discretisation, int body,
                     const StaggeredCalculus& calculus)
    : cells_(discretisation.bodies[body].cells),
      buries_(discretisation.bodies[body].buries),
      alpha_(discretisation.alpha),
      coupled_(!discretisation.method.scalar),
      calculus_(calculus) {
  const std::array periods{period(discretisation, body, 0), period(discretisation, body, 1)};
  const auto& axes = discretisation.grid.axes;
  const double spacing = discretisation.spacing;
  const Vector2 step{axes[0].width(cells_[0].first), axes[1].width(cells_[1].first)};
  const int smoothness = discretisation.method.smoothness;
  const double decay = discretisation.bodies[body].decay;
  symbols_ = {inverse_symbol(periods, (1 / spacing) * step, smoothness + 1, decay, 1),
              inverse_symbol(periods, (1 / spacing) * step, smoothness, decay, 1 / spacing)};
  const bool spectral = discretisation.method.box == BoxKind::fourier;
  if (spectral || std::max(cells_[0].count, cells_[1].count) > kWidestFiltered) {
    fft_ = std::make_unique<PlaneFft>(periods[1], periods[0]);
    if (spectral) add_spectral_blocks(step);
  } else {
    for (const Component component : kComponents) {
      const Window points = Grid::points(component, cells_);
      filters_.emplace_back(std::array{points[0].count, points[1].count}, periods,
                            symbols_[component == kP ? 1 : 0]);
    }
  }
}

std::size_t Extension::bytes() const {
  return 2 * symbols_[0].bytes() + (filters_.empty() ? 0 : 3 * filters_[0].bytes());
}

void Extension::extend(Fields& fields, Fields& forcing, bool forcing_only,
                       BoxScratch& scratch) const {
  const int layers = std::max({fields[kU].layers(), fields[kV].layers(), fields[kP].layers()});
  const bool spectral = !spectral_.empty();
  for (Field& field : forcing) field.clear();
  for (int layer = 0; layer < layers; ++layer) {
    for (const Component component : kComponents) {
      if (fields[component].empty()) continue;
      const Block<double> values = fields[component].layer(layer);
      const Matrix& symbol = symbols_[component == kP ? 1 : 0];
      if (spectral) {
        PlaneFft::Complex* spectrum = fft_->spectrum(component, scratch.fft);
        fft_->forward(values, {}, spectrum, scratch.fft);
        scale_modes(std::span(symbol.row(0), fft_->modes()), spectrum);
        if (!forcing_only) fft_->backward(spectrum, {}, values, scratch.fft);
      } else if (filters_.empty()) {
        fft_->filter(values, symbol, scratch.fft);
      } else {
        filters_[component].apply(values, scratch.pieces);
      }
    }
    if (spectral) apply_spectrally(fields, layer, forcing, scratch.fft);
  }
  if (spectral) return;
  for (Field& field : fields) cut_off(field);
  calculus_.apply_stokes(alpha_, coupled_, fields, cells_, forcing, scratch.partial);
}

void Extension::add_spectral_blocks(Vector2 step) {
  const FourierSymbols symbols(*fft_, step);
  for (const Component component : kVelocities) {
    SpectralBlock helmholtz{component, component};
    SpectralBlock gradient{component, kP};
    SpectralBlock divergence{kP, component};
    for (const int direction : {0, 1}) {
      for (std::size_t mode = 0; mode < symbols.squared[direction].size(); ++mode) {
        const PlaneFft::Complex slope =
            direction == component ? symbols.gradient[direction][mode] : 0;
        helmholtz.parts[direction].emplace_back(symbols.squared[direction][mode] +
                                                (direction == 0 ? alpha_ : 0));
        gradient.parts[direction].push_back(slope);
        divergence.parts[direction].push_back(-std::conj(slope));
      }
    }
    spectral_.push_back(helmholtz);
    if (coupled_) spectral_.insert(spectral_.end(), {gradient, divergence});
  }
}

void Extension::apply_spectrally(const Fields& fields, int layer, Fields& forcing,
                                 FftScratch& scratch) const {
  PlaneFft::Complex* sum = fft_->spectrum(FftScratch::kSpectra - 1, scratch);
  for (const Component row : kComponents) {
    std::vector<const SpectralBlock*> terms;
    for (const SpectralBlock& block : spectral_) {
      if (block.row == row && !fields[block.column].empty()) terms.push_back(&block);
    }
    if (terms.empty()) continue;
    for (int x = 0; x < fft_->half(); ++x) {
      const int first = x * fft_->rows();
      std::fill_n(sum + first, fft_->rows(), 0.0);
      for (const SpectralBlock* term : terms)
        add_product(term->parts[0][x], term->parts[1],
                    fft_->spectrum(term->column, scratch) + first, sum + first);
    }
    forcing[row].reshape(Grid::points(row, cells_), fields[terms[0]->column].layers());
    fft_->backward(sum, {}, forcing[row].layer(layer), scratch);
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
