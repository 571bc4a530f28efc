#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/base/lu.h"
#include "core/base/monitor.h"
#include "core/box/box_solver.h"
#include "core/immersed/patch.h"

namespace ibse {

// The velocity at each node of each body. An empty list stands for zero.
using BodyVelocities = std::vector<std::vector<Vector2>>;

// How much of a solution to take out of mode space. The windows are of cells, and may be empty.
struct Reading {
  Window velocity;
  Window pressure;
  bool loads = true;          // The velocity on the patches, and their forcing.
  bool wall_pressure = true;  // The pressure on them too.
};

// Right-hand sides, one to a layer.
struct ImmersedProblem {
  int layers = 1;
  // On the whole grid, or empty. It must continue smoothly a few cells into each solid.
  const Fields* force = nullptr;
  std::span<const SideValues> sides;       // One a layer, or none.
  std::span<const BodyVelocities> bodies;  // One a layer, or none.
  Reading reading;
};

// The result of a solve, and its scratch space: reuse it, on one thread at a time.
struct ImmersedSolution {
  Fields fields;                // At least where they were asked for. Not physical inside a solid.
  std::vector<Fields> patches;  // The same values, on each body's patch.
  std::vector<Fields> forcing;  // What each body's extension added: mask * A xi.

  struct Scratch {
    BoxScratch box;
    FftScratch fft;
    Modes modes;
    Modes correction;
    Fields fields;
    Fields extension;
    Matrix multipliers;
    Matrix rows;
    std::array<bool, 3> patches_read{};
  } scratch;
};

// Immersed Boundary Smooth Extension. With w = (u, p) and A the box's Stokes operator, it solves
//
//     A w = (1 - mask) f + mask A xi      in the whole box,
//     xi  = E z                           the smooth extension of multipliers z (extension.h),
//     S w = b                             the boundary velocity, at the nodes,
//     M (w - xi) = 0                      normal derivatives 1 to k of u, and 0 to k - 1 of p.
//
// Matching makes w smooth across the boundary, so the box solver keeps its order up to the wall.
// Eliminating w and xi leaves the dense Schur complement
//
//     [ S A^-1 mask A E     ] z = [ b ] - [ S ] A^-1 (1 - mask) f,
//     [ M (A^-1 mask A - I) E ]     [ 0 ]   [ M ]
//
// which is factored once. Each anchor of the box adds one unknown force and one row.
// Immutable, so threads may share one.
class ImmersedSolver {
 public:
  // `stored` is the schur() of an earlier solver, which saves forming it. It is tried on one
  // vector,
  // and Error(invalid) is thrown if it belongs to another discretisation or release.
  ImmersedSolver(const Discretisation& discretisation, std::unique_ptr<const BoxSolver> box,
                 const Monitor& monitor, std::optional<Lu> stored = {});

  const Lu& schur() const { return schur_; }
  const BoxSolver& box() const { return *box_; }
  const std::vector<Patch>& patches() const { return patches_; }
  int schur_size() const { return offsets_.back() + box_->anchors(); }
  std::size_t bytes() const;

  // How many layers to solve together: enough for BLAS, few enough for the processor's cache.
  static int batch_size(const Grid& grid);

  void solve(const ImmersedProblem& problem, ImmersedSolution& solution) const;
  // Adds to a solution whatever of `problem.reading` it lacks.
  void read(const ImmersedProblem& problem, ImmersedSolution& solution) const;

 private:
  Matrix schur_columns(const Monitor& monitor) const;
  void check_factors() const;
  void solve_without_bodies(const ImmersedProblem& problem, ImmersedSolution& solution) const;
  void respond(Block<double> rows, bool keep_forcing, ImmersedSolution& solution) const;
  void read_patches(const Modes& modes, Component component, ImmersedSolution& solution) const;
  void cut_patches(const Field& source, Component component, ImmersedSolution& solution) const;
  void add_conditions(const Modes& modes, Block<double> rows, ImmersedSolution& solution) const;
  template <typename Value>
  Block<Value> share(Block<Value> all, std::size_t body) const {
    return all.part(0, offsets_[body], all.rows, patches_[body].size());
  }

  std::unique_ptr<const BoxSolver> box_;
  std::vector<Patch> patches_;
  std::vector<int> offsets_{0};  // Of each patch's multipliers, then of the anchors'.
  Window hull_;                  // Holds all the patches.
  bool read_hull_ = false;       // Whether one read of it is cheaper than one of each patch.
  Lu schur_;
};

}  // namespace ibse
