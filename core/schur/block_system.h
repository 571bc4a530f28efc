#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "core/schur/constraints.h"

namespace ibse {

// Immersed Boundary Smooth Extension (Stein, Guy and Thomases, arXiv 1609.03851), as an operator.
// With w = (u, p) and A the box's Stokes operator, the block system is
//
//     A w = (1 - mask) f + mask A xi      in the whole box,
//     xi  = E z                           the smooth extension of multipliers z (extension.h),
//     S w = b                             the boundary velocity, at the nodes,
//     M (w - xi) = 0                      normal derivatives 1 to k of u, and 0 to k - 1 of p.
//
// Matching makes w smooth across the boundary, so the box solver keeps its order up to the wall.
// Eliminating w and xi leaves the Schur complement
//
//     [ S A^-1 mask A E     ] z = [ b ] - [ S ] A^-1 (1 - mask) f.
//     [ M (A^-1 mask A - I) E ]   [ 0 ]   [ M ]
//
// Plain IB is the case with no mask and no matching, in which z itself is spread as the forcing.
//
// The unknowns are each patch's multipliers, then one for each constraint that always holds. They
// and the rows come as matrices, with a row for each right-hand side.
// Immutable, so threads may share one. The box and the walls may each serve other systems too.
class BlockSystem {
 public:
  BlockSystem(std::shared_ptr<const BoxSolver> box, std::shared_ptr<const PlacedWalls> walls);

  const BoxSolver& box() const { return *box_; }
  const PlacedWalls& walls() const { return *walls_; }
  const Discretisation& discretisation() const { return walls_->discretisation(); }
  int size() const { return walls_->multipliers() + static_cast<int>(constraints_.size()); }

  // One patch's columns of the unknowns or of the rows.
  template <typename Value>
  Block<Value> share(Block<Value> all, std::size_t patch) const {
    return all.part(0, walls_->first_multiplier(patch), all.rows, walls_->patches()[patch].size());
  }

  // rows += the Schur complement times the unknowns. It takes one box solve, and is the two steps
  // below with that solve between them.
  void apply(Block<const double> unknowns, Block<double> rows, ImmersedSolution& workspace) const;

  // Adds the unknowns' forcing of the box to `modes`, and on request to each patch's entry in
  // `kept`. On request it adds to `rows` the terms that do not pass through the box.
  void add_forcing(Block<const double> unknowns, std::optional<Block<double>> rows, Modes& modes,
                   std::vector<Fields>* kept, ImmersedSolution::Scratch& scratch) const;
  // Adds what a solution of the box gives in each row. It overwrites the workspace's patches.
  void add_conditions(const Modes& modes, Block<double> rows, ImmersedSolution& workspace) const;

  // Each fills one component of the solution's patches.
  void read_patches(const Modes& modes, Component component, ImmersedSolution& solution) const;
  void cut_patches(const Field& source, Component component, ImmersedSolution& solution) const;

 private:
  std::shared_ptr<const BoxSolver> box_;
  std::shared_ptr<const PlacedWalls> walls_;
  std::vector<std::unique_ptr<const Constraint>> constraints_;
  bool by_hull_ = false;  // Whether one transform of the hull is cheaper than one of each patch.
};

}  // namespace ibse
