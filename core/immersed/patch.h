#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "core/immersed/coupling.h"
#include "core/immersed/discretisation.h"
#include "core/immersed/extension.h"
#include "core/immersed/extrapolation.h"

namespace ibse {

// One body as the grid sees it. Immutable.
//
// Its multipliers, and its rows of the Schur complement, are laid out as
// [component][normal derivative][node], with derivatives 0 to k for u and v and 0 to k - 1 for p.
class Patch {
 public:
  Patch(const Discretisation& discretisation, int body);

  const Window& cells() const { return cells_; }
  int nodes() const { return couplings_[kU].nodes(); }
  int size() const { return offset(kP) + couplings_[kP].size(); }
  int offset(Component component) const { return component * couplings_[kU].size(); }
  std::size_t bytes() const;

  const Coupling& coupling(Component component) const { return couplings_[component]; }
  const Extrapolation& extrapolation(Component component) const {
    return extrapolations_[component];
  }
  // The weight of the extension's forcing: 1 deep in the solid, 0 far out in the fluid.
  const Field& mask(Component component) const { return masks_[component]; }
  // Weights that integrate a smooth field over the solid to fourth order, in cells.
  const Field& solid(Component component) const { return solids_[component]; }

  // One layer for each row. A component whose multipliers are all zero is left empty.
  void extend(Block<const double> multipliers, Fields& extension, FftScratch& scratch) const;

  // Adds what a solution on the patch gives in each condition: its velocity, and the rest of its
  // normal derivatives. An extension takes away from the second kind only.
  void add_solution(const Fields& solution, Block<double> rows) const;
  void subtract_extension(const Fields& extension, Block<double> rows) const;

 private:
  void add_conditions(const Fields& fields, bool is_extension, Block<double> rows) const;

  Window cells_;
  double spacing_;
  double pin_;
  std::vector<Coupling> couplings_;
  Extension extension_;
  std::array<Extrapolation, 3> extrapolations_;
  Fields masks_;
  Fields solids_;
};

}  // namespace ibse
