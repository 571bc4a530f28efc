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
// that: a gap of one radius, in place of four, makes the error at the wall up to 100 times
// larger.
int period(const Discretisation& discretisation, int body, int direction) {
  constexpr double kGapInRadii = 4;
  const BodyLayout& layout = discretisation.bodies[body];
  if (layout.wraps[direction]) return discretisation.grid.axes[direction].cells();
  const int cells = layout.cells[direction].count;
  const double radius =
      layout.effective_radius.value_or(layout.size / discretisation.cell_size(body));
  const auto gap = static_cast<int>(kGapInRadii * radius + 0.501);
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
      double raised = 1;
      for (int factor = 0; factor < power; ++factor) raised *= dot(wave, wave);
      symbol(x, y) = scale / ((raised + floor) * rows * columns);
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

void add_spectral_blocks(double alpha, bool coupled, Extension::Transforms& transforms) {
  using SpectralBlock = Extension::Transforms::SpectralBlock;
  const FourierSymbols symbols(*transforms.fft, transforms.step);
  for (const Component component : kVelocities) {
    SpectralBlock helmholtz{component, component};
    SpectralBlock gradient{component, kP};
    SpectralBlock divergence{kP, component};
    for (const int direction : {0, 1}) {
      for (std::size_t mode = 0; mode < symbols.squared[direction].size(); ++mode) {
        const PlaneFft::Complex slope =
            direction == component ? symbols.gradient[direction][mode] : 0;
        helmholtz.parts[direction].emplace_back(symbols.squared[direction][mode] +
                                                (direction == 0 ? alpha : 0));
        gradient.parts[direction].push_back(slope);
        divergence.parts[direction].push_back(-std::conj(slope));
      }
    }
    transforms.spectral.push_back(helmholtz);
    if (coupled) transforms.spectral.insert(transforms.spectral.end(), {gradient, divergence});
  }
}

std::shared_ptr<const Extension::Transforms> transforms_for(const Discretisation& discretisation,
                                                            int body, Extension::Library& library) {
  const BodyLayout& layout = discretisation.bodies[body];

  const std::array periods{period(discretisation, body, 0), period(discretisation, body, 1)};
  const Vector2 step = discretisation.grid.widths(layout.cells);
  const bool spectral = discretisation.method.box == BoxKind::fourier;
  const bool wide =
      spectral || std::max(layout.cells[0].count, layout.cells[1].count) > kWidestFiltered;
  // Copies of one shape differ by round-off.
  const auto alike = [](double a, double b) { return std::abs(a - b) <= 1e-11 * a; };
  for (const auto& known : library) {
    if (known->periods == periods && alike(known->step.x, step.x) && alike(known->step.y, step.y) &&
        alike(known->decay, layout.decay) && (known->fft != nullptr) == wide)
      return known;
  }
  auto made =
      std::make_shared<Extension::Transforms>(Extension::Transforms{periods, step, layout.decay});
  const double spacing = discretisation.cell_size(body);
  const int smoothness = discretisation.method.smoothness;
  made->symbols = {
      inverse_symbol(periods, (1 / spacing) * step, smoothness + 1, layout.decay, 1),
      inverse_symbol(periods, (1 / spacing) * step, smoothness, layout.decay, 1 / spacing)};
  if (wide) made->fft = std::make_unique<PlaneFft>(periods[1], periods[0]);
  if (spectral)
    add_spectral_blocks(discretisation.alpha, discretisation.equation().incompressible(), *made);
  return library.emplace_back(std::move(made));
}

}  // namespace

Extension::Extension(const Discretisation& discretisation, int body,
                     const StaggeredCalculus& calculus, Library* library)
    : cells_(discretisation.bodies[body].cells),
      covers_(discretisation.bodies[body].buries),
      alpha_(discretisation.alpha),
      coupled_(discretisation.equation().incompressible()),
      calculus_(calculus) {
  Library own;
  transforms_ = transforms_for(discretisation, body, library != nullptr ? *library : own);
  if (transforms_->fft) return;
  for (const Component component : kComponents) {
    const Window points = Grid::points(component, cells_);
    filters_.emplace_back(std::array{points[0].count, points[1].count}, transforms_->periods,
                          transforms_->symbols[component == kP ? 1 : 0]);
  }
}

std::size_t Extension::bytes() const {
  return 2 * transforms_->symbols[0].bytes() / transforms_.use_count() +
         (filters_.empty() ? 0 : 3 * filters_[0].bytes());
}

void Extension::extend(Fields& fields, Fields& forcing, bool forcing_only,
                       BoxScratch& scratch) const {
  const PlaneFft* fft = transforms_->fft.get();
  const int layers = std::max({fields[kU].layers(), fields[kV].layers(), fields[kP].layers()});
  const bool spectral = !transforms_->spectral.empty();
  for (Field& field : forcing) field.clear();
  for (int layer = 0; layer < layers; ++layer) {
    for (const Component component : kComponents) {
      if (fields[component].empty()) continue;
      const Block<double> values = fields[component].layer(layer);
      const Matrix& symbol = transforms_->symbols[component == kP ? 1 : 0];
      if (spectral) {
        PlaneFft::Complex* spectrum = fft->spectrum(component, scratch.fft);
        fft->forward(values, {}, spectrum, scratch.fft);
        scale_modes(std::span(symbol.row(0), fft->modes()), spectrum);
        if (!forcing_only) fft->backward(spectrum, {}, values, scratch.fft);
      } else if (filters_.empty()) {
        fft->filter(values, symbol, scratch.fft);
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

void Extension::apply_spectrally(const Fields& fields, int layer, Fields& forcing,
                                 FftScratch& scratch) const {
  const PlaneFft* fft = transforms_->fft.get();
  PlaneFft::Complex* sum = fft->spectrum(FftScratch::kSpectra - 1, scratch);
  for (const Component row : kComponents) {
    std::vector<const Transforms::SpectralBlock*> terms;
    for (const Transforms::SpectralBlock& block : transforms_->spectral) {
      if (block.row == row && !fields[block.column].empty()) terms.push_back(&block);
    }
    if (terms.empty()) continue;
    for (int x = 0; x < fft->half(); ++x) {
      const int first = x * fft->rows();
      std::fill_n(sum + first, fft->rows(), 0.0);
      for (const Transforms::SpectralBlock* term : terms)
        add_product(term->parts[0][x], term->parts[1], fft->spectrum(term->column, scratch) + first,
                    sum + first);
    }
    forcing[row].reshape(Grid::points(row, cells_), fields[terms[0]->column].layers());
    fft->backward(sum, {}, forcing[row].layer(layer), scratch);
  }
}

// The box solver undoes its own operator exactly, so deep in a solid even a jump does no harm.
void Extension::cut_off(Field& field) const {
  for (const Side side : kSides) {
    for (int layer = 0; layer < field.layers() && covers_[side]; ++layer) {
      const Block<double> all = field.layer(layer);
      const Block<double> strip =
          normal_direction(side) == 0
              ? all.part(0, end_of(side) * (all.columns - kCoveredCells), all.rows, kCoveredCells)
              : all.part(end_of(side) * (all.rows - kCoveredCells), 0, kCoveredCells, all.columns);
      for (int y = 0; y < strip.rows; ++y)
        std::fill_n(strip.part(y, 0, 1, 1).data, strip.columns, 0.0);
    }
  }
}

}  // namespace ibse
