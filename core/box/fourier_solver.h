#pragma once

#include "core/box/box_solver.h"
#include "core/box/fourier_symbols.h"
#include "core/problem/released_flags.h"

namespace ibse {

// The spectral box solver, on a grid that is periodic both ways. Any net source is spread evenly,
// and the pressure has zero mean over the box. Its modes are spectra, with each complex number as
// two.
class FourierSolver final : public BoxSolver {
 public:
  FourierSolver(Grid grid, double alpha, const Equation& equation);
  FourierSolver(Grid grid, double alpha, bool scalar = false)
      : FourierSolver(std::move(grid), alpha, equation_from_flag(scalar)) {}

  const Grid& grid() const override { return grid_; }
  double alpha() const override { return alpha_; }
  std::size_t bytes() const override { return inverse_k2_.bytes() + inverse_l_.bytes(); }

  void add_forcing(const Fields& forcing, Modes& modes, BoxScratch& scratch) const override;
  void solve(const Modes& forcing, int layers, std::span<const SideValues> sides, Modes& solution,
             BoxScratch& scratch) const override;
  void read(const Modes& modes, std::span<const SideValues> sides, Component component,
            const Window& cells, Field& target, BoxScratch& scratch) const override;

  int anchors() const override { return anchors_; }
  Component anchored_component(int anchor) const override { return kVelocities.at(anchor); }
  double anchor_drag(const Modes& solution, int anchor, int layer) const override;
  void add_anchor_force(Modes& forcing, int anchor, std::span<const double> forces) const override;

 private:
  Window window() const { return {{{0, 2 * fft_.rows()}, {0, fft_.half()}}}; }

  Grid grid_;
  double alpha_;
  int anchors_;  // Anchor i is the mean of component i.
  PlaneFft fft_;
  FourierSymbols symbols_;
  Matrix inverse_k2_;  // Zero where there is no pressure.
  Matrix inverse_l_;
};

}  // namespace ibse
