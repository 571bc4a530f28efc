#include "core/immersed/make_box.h"

#include "core/box/fourier_solver.h"
#include "core/box/staggered_solver.h"

namespace ibse {

std::unique_ptr<const BoxSolver> make_box_solver(const Discretisation& discretisation,
                                                 const Monitor& monitor) {
  const Method& method = discretisation.method;
  if (method.box == BoxKind::fourier)
    return std::make_unique<FourierSolver>(discretisation.grid, discretisation.alpha,
                                           method.equation());
  return std::make_unique<StaggeredSolver>(discretisation.grid, discretisation.sides, method.order,
                                           discretisation.alpha, monitor, method.equation());
}

}  // namespace ibse
