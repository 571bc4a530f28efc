#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "core/box/axis_basis.h"
#include "core/box/box_solver.h"
#include "core/problem/released_flags.h"

namespace ibse {

// The staggered Stokes problem in the bases of its two axes.
//
// Without the end conditions each mode is on its own. With k2 = sx^2 + sy^2 and L = alpha + k2,
//     p = (sx fu + sy fv + L fp) / k2,   u = (fu - sx p) / L,   v = (fv - sy p) / L.
// The end conditions add unknowns a, two for each x mode, that force u at the bottom and top, and
// b, two for each y mode, that force v at the left and right. They solve the capacitance system
//     [ A  B ] [ a ]   [ ra ]
//     [ C  D ] [ b ] = [ rb ],
// where A and D are made of 2 x 2 blocks. So a is eliminated, and D - C A^-1 B is inverted. B and C
// are scalings of one table, the response of v to a force on u.
// This is the capacitance matrix method of Buzbee, Dorr, George and Golub, SIAM J. Numer. Anal. 8
// (1971).
class ModalStokes {
 public:
  struct Anchor {
    Component component;
    std::array<int, 2> mode;
    double drag;
    double other_gain = 1;  // Always 1: the drag does not reach the other component.
  };

  ModalStokes(std::array<AxisBasis, 2> bases, double alpha, const Equation& equation);
  ModalStokes(std::array<AxisBasis, 2> bases, double alpha, bool scalar)
      : ModalStokes(std::move(bases), alpha, equation_from_flag(scalar)) {}

  const AxisBasis& basis(int direction) const { return bases_[direction]; }
  Window window() const { return {{{0, bases_[0].modes()}, {0, bases_[1].modes()}}}; }
  const std::vector<Anchor>& anchors() const { return anchors_; }
  std::size_t bytes() const;

  // The points of `source` lie within the domain, and none repeats another.
  void add_forcing(Component component, const Field& source, Field& modes,
                   BoxScratch& scratch) const;
  // Fills `target`, whose shape the caller has set.
  void read(Component component, const Field& modes, Field& target, BoxScratch& scratch) const;
  // Replaces ra and rb, in the scratch's `ends`, by a and b. Each has a row for each layer.
  void solve_capacitance(BoxScratch& scratch) const;
  // As BoxSolver::solve.
  void solve(const Modes& forcing, int layers, std::span<const SideValues> sides, Modes& solution,
             BoxScratch& scratch) const;

 private:
  using Pair = std::array<std::array<double, 2>, 2>;

  // A side's normal velocity, in the modes along it.
  struct Throughflow {
    int layer;
    Side side;
    std::vector<double> modes;
  };

  const Transform& transform(Component component, int direction) const;
  // The block of A (component u) or D (v) for one mode along that component.
  Pair end_block(Component component, int mode) const;
  void add_anchors();
  void factor_capacitance();
  // Adds the tangential velocities to the end conditions, and returns the normal ones.
  std::vector<Throughflow> add_sides(std::span<const SideValues> sides, BoxScratch& scratch) const;
  // The forcing of one y mode and layer, with what the sides add. Null rows are zero.
  std::array<const double*, 3> with_sides(std::array<const double*, 3> rows, int y, int layer,
                                          std::span<const Throughflow> flows, Matrix& lines) const;
  void invert_a(Matrix& a) const;

  std::array<AxisBasis, 2> bases_;
  double alpha_;
  const Equation* equation_;
  std::vector<Anchor> anchors_;
  Matrix inverse_k2_;  // [y mode][x mode]; zero where there is no pressure.
  Matrix inverse_l_;
  // a and b are each laid out as [end][mode].
  std::vector<Pair> inverse_a_;
  Matrix coupling_;
  Matrix inverse_reduced_;  // Transposed.
};

}  // namespace ibse
