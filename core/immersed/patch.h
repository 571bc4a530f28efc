#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "core/immersed/coupling.h"
#include "core/immersed/discretisation.h"
#include "core/immersed/extension.h"
#include "core/immersed/extrapolation.h"
#include "core/immersed/wall_forcing.h"

namespace ibse {

// One curve's walls as the grid sees them. Immutable.
//
// Its multipliers, and its rows of the Schur complement, are laid out as
// [component][normal derivative][node], with derivatives 0 to k for u and v and 0 to k - 1 for p.
class Patch {
 public:
  // The calculus is the whole grid's, and must outlive it.
  Patch(const Discretisation& discretisation, int body, const StaggeredCalculus& calculus);
  // The same, sharing the discretisation and the transforms with other patches.
  Patch(std::shared_ptr<const Discretisation> discretisation, int body,
        const StaggeredCalculus& calculus, Extension::Library& library);

  const Window& cells() const { return cells_; }
  int nodes() const { return couplings_[kU].nodes(); }
  int size() const { return offset(kP) + couplings_[kP].size(); }
  int offset(Component component) const {
    return (component > kU ? couplings_[kU].size() : 0) +
           (component > kV ? couplings_[kV].size() : 0);
  }
  std::size_t bytes() const;

  const Coupling& coupling(Component component) const { return couplings_[component]; }
  // Plain IB has none.
  const std::optional<Extension>& extension() const { return forcing_->extension(); }
  // Made on first use: it is the largest part of a patch, and only a body force needs it.
  const Extrapolation& extrapolation(Component component) const;
  // The weight of the extension's forcing: 1 deep in the solid, 0 far out in the fluid. This and
  // the next are 0 where the patch repeats itself.
  const Field& mask(Component component) const { return masks_[component]; }
  // Weights that integrate a smooth field over the solid to fourth order, in cells.
  const Field& solid(Component component) const { return solids_[component]; }

  // The extension, and the box's operator applied to it, with a layer for each row of multipliers.
  // What would be zero is left empty. Plain IB has no extension: its multipliers are the forcing.
  void extend(Block<const double> multipliers, Fields& extension, Fields& forcing,
              bool forcing_only, BoxScratch& scratch) const;
  // Keeps the share of that forcing that goes into the box.
  // Returns the same values on as few points as will hold them, which may be kept in `trimmed`.
  const Fields& apply_mask(Fields& forcing, Fields& trimmed) const;

  // Adds what a solution on the patch gives in each condition: its velocity, and the rest of its
  // normal derivatives. An extension takes away from the second kind only.
  void add_solution(const Fields& solution, Block<double> rows) const;
  void subtract_extension(const Fields& extension, Block<double> rows) const;
  // In plain IB a uniform normal force only shifts the pressure in the solid. This pins it.
  void pin_pressure(Block<const double> multipliers, Block<double> rows) const;

 private:
  struct OnDemand {
    std::once_flag made;
    Extrapolation value;
  };

  Patch(const Discretisation& discretisation, int body, const StaggeredCalculus& calculus,
        Extension::Library* library);
  // The points of a component, less those where the patch repeats itself.
  Window owned_points(const Discretisation& discretisation, Component component) const;
  void add_conditions(const Fields& fields, bool is_extension, Block<double> rows) const;

  std::shared_ptr<const Discretisation> discretisation_;
  int body_;
  Window cells_;
  double cell_size_;
  WallCondition condition_;
  std::shared_ptr<const WallForcing> forcing_;
  std::vector<Coupling> couplings_;
  std::shared_ptr<std::array<OnDemand, 3>> extrapolations_;
  std::array<Window, 3> supports_;  // Of the masks.
  Fields masks_;
  Fields solids_;
};

}  // namespace ibse
