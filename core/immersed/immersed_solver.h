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
  bool last = false;          // No later read() will ask for more.
};

// Right-hand sides, one to a layer.
struct ImmersedProblem {
  int layers = 1;
  // On the whole grid, or empty. It must continue smoothly a few cells into each solid.
  const Fields* force = nullptr;
  std::span<const SideValues> sides;       // One a layer, or none.
  std::span<const BodyVelocities> bodies;  // One a layer, or none.
  Reading reading;
  // One a layer, or none. Where there is one, a uniform force along x is added to meet it.
  std::span<const std::optional<double>> flow_rates;
};

// The result of a solve, and its scratch space: reuse it, on one thread at a time.
struct ImmersedSolution {
  Fields fields;                // At least where they were asked for. Not physical inside a solid.
  std::vector<Fields> patches;  // The same values, on each body's patch.
  std::vector<Fields> forcing;  // What each body's extension added: mask * A xi.
  std::vector<double> driving;  // For each layer, the force that meets its flow rate.

  struct Scratch {
    BoxScratch box;
    Modes forcing;
    Modes modes;
    Fields fields;
    Fields extension;
    Fields trimmed;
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
// Plain IB is the case with no mask and no matching, in which z itself is spread as the forcing.
// Immutable, so threads may share one.
class ImmersedSolver {
 public:
  // `stored` is the schur() of an earlier solver, which saves forming it. It is tried on one
  // vector, and Error(invalid) is thrown if it belongs to another discretisation or release.
  ImmersedSolver(const Discretisation& discretisation, std::unique_ptr<const BoxSolver> box,
                 const Monitor& monitor, std::optional<Lu> stored = {});

  const Lu& schur() const { return schur_; }
  const BoxSolver& box() const { return *box_; }
  const StaggeredCalculus& calculus() const { return *calculus_; }
  // Of a field on the whole grid, to fourth order.
  double integral_over_fluid(const Field& field, Component component, int layer) const;
  double fluid_area() const { return fluid_area_; }
  const std::vector<Patch>& patches() const { return patches_; }
  int schur_size() const { return offsets_.back() + static_cast<int>(anchors_.size()); }
  std::size_t bytes() const;

  // How many layers to solve together: enough for BLAS, few enough for the processor's cache.
  static int batch_size(const Grid& grid);

  void solve(const ImmersedProblem& problem, ImmersedSolution& solution) const;
  // Adds to a solution whatever of `problem.reading` it lacks.
  void read(const ImmersedProblem& problem, ImmersedSolution& solution) const;

 private:
  Matrix schur_columns(const Monitor& monitor) const;
  void check_factors() const;
  void weigh_fluid();
  void solve_unit_force();
  void meet_flow_rates(const ImmersedProblem& problem, ImmersedSolution& solution) const;
  Window cells_to_read(const ImmersedProblem& problem) const;
  void solve_modes(const ImmersedProblem& problem, ImmersedSolution& solution) const;
  void solve_without_bodies(const ImmersedProblem& problem, ImmersedSolution& solution) const;
  void add_extensions(std::optional<Block<double>> rows, Modes& modes, std::vector<Fields>* forcing,
                      ImmersedSolution::Scratch& scratch) const;
  // The Schur complement times each row of the scratch's multipliers, added to `rows`.
  void apply_schur(Block<double> rows, ImmersedSolution& solution) const;
  void read_patches(const Modes& modes, Component component, ImmersedSolution& solution) const;
  void cut_patches(const Field& source, Component component, ImmersedSolution& solution) const;
  void add_conditions(const Modes& modes, Block<double> rows, ImmersedSolution& solution) const;
  template <typename Value>
  Block<Value> share(Block<Value> all, std::size_t body) const {
    return all.part(0, offsets_[body], all.rows, patches_[body].size());
  }

  std::unique_ptr<const BoxSolver> box_;
  std::unique_ptr<const StaggeredCalculus> calculus_;  // The patches refer to it.
  std::span<const Component> components_;
  std::vector<int> anchors_;  // Those of the box to cancel. One that nothing else could replace
                              // stays, and sets a mean of zero.
  std::vector<Patch> patches_;
  Fields fluid_shares_;   // 1 less the masks.
  Fields fluid_weights_;  // Quadrature on the distinct points.
  double fluid_area_ = 0;
  std::vector<int> offsets_{0};  // Of each patch's multipliers, then of the anchors'.
  Window hull_;                  // Holds all the patches.
  bool read_hull_ = false;       // Whether one read of it is cheaper than one of each patch.
  Lu schur_;
  // The response to a unit force along x, if that axis is periodic.
  Modes unit_modes_;
  std::vector<Fields> unit_forcing_;
  double unit_flow_rate_ = 0;
};

}  // namespace ibse
