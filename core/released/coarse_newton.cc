#include "core/released/coarse_newton.h"

#include <utility>

#include "core/released/coarsening.h"

namespace ibse {

std::unique_ptr<CoarseNewton> CoarseNewton::make(const FixedPoint& fine,
                                                 const FixedPoint::Vector& velocity,
                                                 const Monitor& monitor) {
  constexpr int kLeastSaving = 4;  // In cells.
  const auto cells_in = [](const Grid& grid) {
    return grid.axes[0].cells() * grid.axes[1].cells();
  };
  const Discretisation& given = fine.discretisation();
  const double width = NewtonPreconditioner::width_for(fine, velocity);
  if (!(width > 2 * given.spacing)) return nullptr;
  std::optional<Discretisation> coarse = coarsened(given, width);
  if (!coarse || kLeastSaving * cells_in(coarse->grid) > cells_in(given.grid)) return nullptr;
  return std::make_unique<CoarseNewton>(fine, std::move(*coarse), monitor);
}

}  // namespace ibse
