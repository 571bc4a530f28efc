#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "core/box/modal_stokes.h"
#include "core/box/sweep.h"

namespace ibse {

// The problem of ModalStokes, with banded solves along one axis in place of its transforms. That
// leaves one dense product for each field, along the other axis. It can have no anchor.
//
// Its modes are laid out as [point of the swept axis][layer][mode], padded to whole strips. Forcing
// may leave out points at either end. In its own frame the swept axis is x. It sweeps once to find
// what the end conditions lack, takes their unknowns from the capacitance system, and sweeps again.
class SweptStokes {
 public:
  // `operators` are those of axis `direction`.
  SweptStokes(std::array<AxisBasis, 2> bases, int direction, const AxisOperators& operators,
              double alpha);

  std::size_t bytes() const;

  // As in ModalStokes.
  void add_forcing(Component component, const Field& source, Field& modes,
                   BoxScratch& scratch) const;
  void read(Component component, const Field& modes, Field& target, BoxScratch& scratch) const;
  // The solution holds only those points of the swept axis that belong to `cells`.
  void solve(const Window& cells, const Modes& forcing, int layers,
             std::span<const SideValues> sides, Modes& solution, BoxScratch& scratch) const;

 private:
  // Values along the swept axis, with the zeros at either end left out.
  struct Trimmed {
    Trimmed() = default;
    explicit Trimmed(const std::vector<double>& all);

    int first = 0;
    std::vector<double> values;
  };

  // Forcing that is a product of values at points and values for modes.
  struct Product {
    int layer;
    Component component;
    int first;
    std::span<const double> along;
    std::vector<double> across;
  };

  struct End {
    Trimmed force;
    Trimmed force_gradient;
    Trimmed closure;
  };

  // Between its own frame and the grid's, either way.
  Component turned(Component component) const {
    return direction_ == 0 || component == kP ? component : static_cast<Component>(1 - component);
  }
  int points(Component own) const { return cells_ + (own == kU ? 1 : 0); }
  Window window(Component own) const { return {{{0, width_}, {0, points(own)}}}; }
  std::vector<double> padded(std::span<const double> modes, double scale = 1) const;

  // These leave ra at the faces in the scratch's `lines`, as [layer][end], and rb in its `ends`.
  std::vector<Product> add_sides(std::span<const SideValues> sides, BoxScratch& scratch) const;
  void close(const std::array<const Field*, 3>& forcing, std::span<const Product> products,
             BoxScratch& scratch) const;
  void add_end_forces(std::vector<Product>& products, BoxScratch& scratch) const;
  Sweep::Lines sweep(const std::array<const Field*, 3>& forcing, std::span<const Product> products,
                     int strip, int layer, std::span<const Range> wanted,
                     BoxScratch& scratch) const;

  int direction_;
  ModalStokes modal_;
  int cells_;
  int width_;  // The modes, padded.
  Sweep sweep_;
  std::array<End, 2> ends_;
  std::array<std::vector<double>, 2> mode_closures_;  // Those of the other axis, padded.
  // Of the other axis, on centres and on faces. They are padded, and transposed.
  std::array<Transform, 2> transforms_;
};

}  // namespace ibse
