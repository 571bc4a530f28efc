#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "core/base/monitor.h"
#include "core/immersed/patch.h"

namespace ibse {

// All the walls where they stand on the grid: their patches, and the fluid that they leave.
// It knows nothing of the box solver or of any factors. Immutable, so threads may share one.
class PlacedWalls {
 public:
  PlacedWalls(std::shared_ptr<const Discretisation> discretisation, const Monitor& monitor);
  PlacedWalls(const PlacedWalls&) = delete;
  PlacedWalls& operator=(const PlacedWalls&) = delete;
  ~PlacedWalls() = default;

  const Discretisation& discretisation() const { return *discretisation_; }
  const StaggeredCalculus& calculus() const { return calculus_; }
  const std::vector<Patch>& patches() const { return patches_; }
  std::size_t bytes() const;

  // The multipliers of all patches lie end to end.
  int multipliers() const { return offsets_.back(); }
  int first_multiplier(std::size_t patch) const { return offsets_[patch]; }
  // The cells, within the domain, that hold all the patches.
  const Window& hull() const { return hull_; }

  // 1 less the masks, on the component's distinct points.
  const Field& fluid_share(Component component) const { return fluid_shares_[component]; }
  // Of a field on the whole grid, to fourth order.
  double integral_over_fluid(const Field& field, Component component, int layer) const;
  double fluid_area() const { return fluid_area_; }

 private:
  void weigh_fluid();

  std::shared_ptr<const Discretisation> discretisation_;
  StaggeredCalculus calculus_;  // The patches refer to it.
  std::vector<Patch> patches_;
  std::vector<int> offsets_{0};
  Window hull_;
  Fields fluid_shares_;
  Fields fluid_weights_;  // Quadrature on the distinct points.
  double fluid_area_ = 0;
};

}  // namespace ibse
