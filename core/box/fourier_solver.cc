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

IBSE_VECTORISED void solve_spectrum_row(SpectrumRow row, Complex* __restrict u,
                                        Complex* __restrict v, Complex* __restrict p) {
  for (int y = 0; y < row.count; ++y) {
    p[y] = (times(std::conj(row.gx), u[y]) + times(std::conj(row.gy[y]), v[y]) +
            (row.helmholtz + row.ky2[y]) * p[y]) *
           row.inverse_k2[y];
    u[y] = (u[y] - times(row.gx, p[y])) * row.inverse_l[y];
    v[y] = (v[y] - times(row.gy[y], p[y])) * row.inverse_l[y];
  }
}

}  // namespace

FourierSolver::FourierSolver(Grid grid, double alpha, bool scalar)
    : grid_(std::move(grid)),
      alpha_(alpha),
      anchors_(alpha > 0 ? 0
               : scalar  ? 1
                         : 2),
      fft_(grid_.axes[1].cells(), grid_.axes[0].cells()),
      symbols_(fft_, {grid_.axes[0].width(0), grid_.axes[1].width(0)}),
      inverse_k2_(fft_.half(), fft_.rows()),
      inverse_l_(fft_.half(), fft_.rows()) {
  const double drag = std::min(symbols_.squared[0][1], symbols_.squared[1][1]);
  for (int x = 0; x < fft_.half(); ++x) {
    for (int y = 0; y < fft_.rows(); ++y) {
      const double k2 = symbols_.squared[0][x] + symbols_.squared[1][y];
      inverse_k2_(x, y) = k2 == 0 || scalar ? 0 : 1 / k2;
      inverse_l_(x, y) = 1 / (alpha + k2 > 0 ? alpha + k2 : drag);
    }
  }
}

void FourierSolver::reset(Modes& modes, int layers) const {
  for (Field& field : modes) field.reset({{{0, 2 * fft_.rows()}, {0, fft_.half()}}}, layers);
}

void FourierSolver::add_forcing(const Fields& forcing, Modes& modes, BoxScratch& scratch) const {
  Complex* spectrum = fft_.spectrum(0, scratch.fft);
  const double scale = 1.0 / fft_.rows() / fft_.columns();
  for (const Component component : kComponents) {
    const Field& source = forcing[component];
    for (int layer = 0; layer < source.layers(); ++layer) {
      fft_.forward(source.layer(layer), source.corner(), spectrum, scratch.fft);
      for (int x = 0; x < fft_.half(); ++x) {
        auto* sum = reinterpret_cast<Complex*>(modes[component].row(x, layer));
        for (int y = 0; y < fft_.rows(); ++y) sum[y] += scale * spectrum[x * fft_.rows() + y];
      }
    }
  }
}

void FourierSolver::solve(Modes& modes, std::span<const SideValues> /*sides*/,
                          BoxScratch& /*scratch*/) const {
  for (int x = 0; x < fft_.half(); ++x) {
    const SpectrumRow row{fft_.rows(),
                          alpha_ + symbols_.squared[0][x],
                          symbols_.gradient[0][x],
                          symbols_.gradient[1].data(),
                          symbols_.squared[1].data(),
                          inverse_k2_.row(x),
                          inverse_l_.row(x)};
    for (int layer = 0; layer < modes[kU].layers(); ++layer) {
      const auto values = [&](Component component) {
        return reinterpret_cast<Complex*>(modes[component].row(x, layer));
      };
      solve_spectrum_row(row, values(kU), values(kV), values(kP));
    }
  }
}

void FourierSolver::read(const Modes& modes, std::span<const SideValues> /*sides*/,
                         Component component, const Window& cells, Field& target,
                         BoxScratch& scratch) const {
  target.reshape(Grid::points(component, cells), modes[component].layers());
  Complex* spectrum = fft_.spectrum(0, scratch.fft);
  for (int layer = 0; layer < target.layers(); ++layer) {
    for (int x = 0; x < fft_.half(); ++x) {
      std::copy_n(reinterpret_cast<const Complex*>(modes[component].row(x, layer)), fft_.rows(),
                  spectrum + x * fft_.rows());
    }
    fft_.backward(spectrum, target.corner(), target.layer(layer), scratch.fft);
  }
}

double FourierSolver::anchor_drag(const Modes& solution, int anchor, int layer) const {
  return solution[anchor].row(0, layer)[0];
}

// Force and drag are both in units of the velocity that they would balance.
void FourierSolver::add_anchor_force(Modes& forcing, int anchor, int layer, double force) const {
  forcing[anchor].row(0, layer)[0] += force / inverse_l_(0, 0);
}

}  // namespace ibse
