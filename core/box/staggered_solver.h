#pragma once

#include <variant>

#include "core/base/monitor.h"
#include "core/box/box_solver.h"
#include "core/box/modal_stokes.h"
#include "core/box/swept_stokes.h"
#include "core/problem/released_flags.h"

namespace ibse {

// The direct finite-difference box solver, of order 2 or 4, on uniform or stretched axes.
// Transforms are dense matrix products that use only a window's rows of each basis. Where it can,
// it transforms along one axis only and sweeps along the other.
// In a closed box, any net source is spread evenly and the pressure's constant is arbitrary.
class StaggeredSolver final : public BoxSolver {
 public:
  StaggeredSolver(Grid grid, const SideKinds& sides, int order, double alpha,
                  const Monitor& monitor, const Equation& equation);
  StaggeredSolver(Grid grid, const SideKinds& sides, int order, double alpha,
                  const Monitor& monitor = {}, bool scalar = false)
      : StaggeredSolver(std::move(grid), sides, order, alpha, monitor, equation_from_flag(scalar)) {
  }

  const Grid& grid() const override { return grid_; }
  double alpha() const override { return alpha_; }
  std::size_t bytes() const override;

  void add_forcing(const Fields& forcing, Modes& modes, BoxScratch& scratch) const override;
  void solve(const Modes& forcing, int layers, std::span<const SideValues> sides, Modes& solution,
             BoxScratch& scratch) const override;
  void solve_within(const Window& cells, const Modes& forcing, int layers,
                    std::span<const SideValues> sides, Modes& solution,
                    BoxScratch& scratch) const override;
  void read(const Modes& modes, std::span<const SideValues> sides, Component component,
            const Window& cells, Field& target, BoxScratch& scratch) const override;

  int anchors() const override;
  Component anchored_component(int anchor) const override {
    return modal().anchors()[anchor].component;
  }
  double anchor_drag(const Modes& solution, int anchor, int layer) const override;
  void add_anchor_force(Modes& forcing, int anchor, std::span<const double> forces) const override;

 private:
  const ModalStokes& modal() const { return std::get<ModalStokes>(stokes_); }
  void impose_side(Side side, const std::vector<double>& values, int layer, Field& field) const;

  Grid grid_;
  double alpha_;

  std::variant<ModalStokes, SweptStokes> stokes_;
};

}  // namespace ibse
