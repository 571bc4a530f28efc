#include "core/box/fourier_solver.h"

#include <algorithm>
#include <utility>

#include "core/base/vectorise.h"

namespace ibse {
namespace {

using Complex = PlaneFft::Complex;

// The modes with one wavenumber along x.
struct SpectrumRow {
  int count;
  double helmholtz;  // alpha + kx^2
  Complex gx;
  const Complex* gy;
  const double* ky2;
  const double* inverse_k2;
  const double* inverse_l;
};

// The solution may replace the forcing.
IBSE_VECTORISED void solve_spectrum_row(SpectrumRow row, std::array<const double*, 3> forcing,
                                        std::array<double*, 3> solution) {
  // Real and imaginary parts by hand, which the compiler can vectorise.
  const auto* gy = reinterpret_cast<const double*>(row.gy);
  const double gx_re = row.gx.real();
  const double gx_im = row.gx.imag();
  const double* fu = forcing[kU];
  const double* fv = forcing[kV];
  const double* fp = forcing[kP];
  double* u = solution[kU];
  double* v = solution[kV];
  double* p = solution[kP];
#pragma omp simd
  for (std::ptrdiff_t y = 0; y < row.count; ++y) {
    const std::ptrdiff_t re = 2 * y;
    const std::ptrdiff_t im = 2 * y + 1;
    const double helmholtz = row.helmholtz + row.ky2[y];
    const double p_re =
        (gx_re * fu[re] + gx_im * fu[im] + gy[re] * fv[re] + gy[im] * fv[im] + helmholtz * fp[re]) *
        row.inverse_k2[y];
    const double p_im =
        (gx_re * fu[im] - gx_im * fu[re] + gy[re] * fv[im] - gy[im] * fv[re] + helmholtz * fp[im]) *
        row.inverse_k2[y];
    const double u_re = (fu[re] - gx_re * p_re + gx_im * p_im) * row.inverse_l[y];
    const double u_im = (fu[im] - gx_re * p_im - gx_im * p_re) * row.inverse_l[y];
    const double v_re = (fv[re] - gy[re] * p_re + gy[im] * p_im) * row.inverse_l[y];
    const double v_im = (fv[im] - gy[re] * p_im - gy[im] * p_re) * row.inverse_l[y];
    u[re] = u_re;
    u[im] = u_im;
    v[re] = v_re;
    v[im] = v_im;
    p[re] = p_re;
    p[im] = p_im;
  }
}

}  // namespace

FourierSolver::FourierSolver(Grid grid, double alpha, const Equation& equation)
    : grid_(std::move(grid)),
      alpha_(alpha),
      anchors_(alpha > 0 ? 0 : static_cast<int>(equation.diffusing_slots().size())),
      fft_(grid_.axes[1].cells(), grid_.axes[0].cells()),
      symbols_(fft_, {grid_.axes[0].width(0), grid_.axes[1].width(0)}),
      inverse_k2_(fft_.half(), fft_.rows()),
      inverse_l_(fft_.half(), fft_.rows()) {
  const double drag = std::min(symbols_.squared[0][1], symbols_.squared[1][1]);
  for (int x = 0; x < fft_.half(); ++x) {
    for (int y = 0; y < fft_.rows(); ++y) {
      const double k2 = symbols_.squared[0][x] + symbols_.squared[1][y];
      inverse_k2_(x, y) = k2 == 0 || !equation.incompressible() ? 0 : 1 / k2;
      inverse_l_(x, y) = 1 / (alpha + k2 > 0 ? alpha + k2 : drag);
    }
  }
}

// A single layer is itself a spectrum, and needs no copying.
void FourierSolver::add_forcing(const Fields& forcing, Modes& modes, BoxScratch& scratch) const {
  const double scale = 1.0 / fft_.rows() / fft_.columns();
  for (const Component component : kComponents) {
    const Field& source = forcing[component];
    Field& sum = modes[component];
    if (sum.empty() && source.layers() == 1) {
      sum.reshape(window(), 1);
      fft_.forward(source.layer(0), source.corner(), reinterpret_cast<Complex*>(sum.row(0)),
                   scratch.fft, scale);
      continue;
    }
    if (sum.empty()) sum.reset(window(), source.layers());
    for (int layer = 0; layer < source.layers(); ++layer) {
      scratch.partial.reshape(window(), 1);
      fft_.forward(source.layer(layer), source.corner(),
                   reinterpret_cast<Complex*>(scratch.partial.row(0)), scratch.fft, scale);
      sum.add_to_layer(layer, scratch.partial, 1);
    }
  }
}

void FourierSolver::solve(const Modes& forcing, int layers, std::span<const SideValues> /*sides*/,
                          Modes& solution, BoxScratch& scratch) const {
  scratch.lines.reset(1, 2 * fft_.rows());
  const std::array forced{!forcing[kU].empty(), !forcing[kV].empty(), !forcing[kP].empty()};
  for (Field& field : solution) field.reshape(window(), layers);
  for (int x = 0; x < fft_.half(); ++x) {
    const SpectrumRow row{fft_.rows(),
                          alpha_ + symbols_.squared[0][x],
                          symbols_.gradient[0][x],
                          symbols_.gradient[1].data(),
                          symbols_.squared[1].data(),
                          inverse_k2_.row(x),
                          inverse_l_.row(x)};
    for (int layer = 0; layer < layers; ++layer) {
      const auto given = [&](Component component) -> const double* {
        return forced[component] ? forcing[component].row(x, layer) : scratch.lines.row(0);
      };
      solve_spectrum_row(
          row, {given(kU), given(kV), given(kP)},
          {solution[kU].row(x, layer), solution[kV].row(x, layer), solution[kP].row(x, layer)});
    }
  }
}

void FourierSolver::read(const Modes& modes, std::span<const SideValues> /*sides*/,
                         Component component, const Window& cells, Field& target,
                         BoxScratch& scratch) const {
  target.reshape(Grid::points(component, cells), modes[component].layers());
  for (int layer = 0; layer < target.layers(); ++layer) {
    const double* spectrum = modes[component].row(0);
    if (target.layers() > 1) {
      scratch.partial.reshape(window(), 1);
      for (int x = 0; x < fft_.half(); ++x)
        std::copy_n(modes[component].row(x, layer), 2 * fft_.rows(), scratch.partial.row(x));
      spectrum = scratch.partial.row(0);
    }
    fft_.backward(reinterpret_cast<const Complex*>(spectrum), target.corner(), target.layer(layer),
                  scratch.fft);
  }
}

double FourierSolver::anchor_drag(const Modes& solution, int anchor, int layer) const {
  return solution[anchor].row(0, layer)[0];
}

// Force and drag are both in units of the velocity that they would balance.
void FourierSolver::add_anchor_force(Modes& forcing, int anchor,
                                     std::span<const double> forces) const {
  Field& modes = forcing[anchor];
  if (modes.empty()) modes.reset(window(), static_cast<int>(forces.size()));
  for (int layer = 0; layer < modes.layers(); ++layer)
    modes.row(0, layer)[0] += forces[layer] / inverse_l_(0, 0);
}

}  // namespace ibse
