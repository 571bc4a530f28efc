#pragma once

#include <cstddef>
#include <span>

#include "core/base/fft.h"
#include "core/grid/field.h"
#include "core/grid/sides.h"

namespace ibse {

// Forcing or a solution in the solver's own basis. Two solutions may be added, and an empty
// component stands for zero.
using Modes = Fields;

// Reused from call to call, by one thread at a time.
struct BoxScratch {
  Field partial;
  Field folded;
  std::array<Matrix, 2> ends;
  std::array<Field, 3> pieces;
  Fields set_aside;
  Matrix lines;

  FftScratch fft;
};

// Solves (alpha - Lap) u + grad p = f, div u = f_p in a rectangle that knows nothing of bodies.
// For an equation with no pressure it solves (alpha - Lap) u = f.
// Immutable, so threads may share one.
//
// Work stays in mode space between calls, because the immersed method touches only small windows.
// Along a periodic axis a window may reach beyond the domain, and forcing that overlaps adds up.
//
// When alpha = 0 the sides may leave a uniform velocity undetermined. The solver then adds a drag
// on that one mode, an anchor. The caller cancels it by adding a force equal to the drag.
class BoxSolver {
 public:
  BoxSolver() = default;
  BoxSolver(const BoxSolver&) = delete;
  BoxSolver& operator=(const BoxSolver&) = delete;
  virtual ~BoxSolver() = default;

  virtual const Grid& grid() const = 0;
  virtual double alpha() const = 0;
  virtual std::size_t bytes() const = 0;

  // Adds forcing that is zero outside its window.
  virtual void add_forcing(const Fields& forcing, Modes& modes, BoxScratch& scratch) const = 0;
  // `sides` has one entry a layer, or none for zero. `solution` may be `forcing` itself.
  virtual void solve(const Modes& forcing, int layers, std::span<const SideValues> sides,
                     Modes& solution, BoxScratch& scratch) const = 0;
  // The same, but the solution is fit only to be read within `cells`, which may save work.
  virtual void solve_within(const Window& /*cells*/, const Modes& forcing, int layers,
                            std::span<const SideValues> sides, Modes& solution,
                            BoxScratch& scratch) const {
    solve(forcing, layers, sides, solution, scratch);
  }
  // One component of the solution in a window of cells. Points on the sides take their values from
  // `sides`.
  virtual void read(const Modes& modes, std::span<const SideValues> sides, Component component,
                    const Window& cells, Field& target, BoxScratch& scratch) const = 0;

  virtual int anchors() const = 0;
  virtual Component anchored_component(int anchor) const = 0;
  virtual double anchor_drag(const Modes& solution, int anchor, int layer) const = 0;
  // One force a layer.
  virtual void add_anchor_force(Modes& forcing, int anchor,
                                std::span<const double> forces) const = 0;
};

}  // namespace ibse
