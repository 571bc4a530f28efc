#include "core/box/staggered_calculus.h"

namespace ibse {

StaggeredCalculus::StaggeredCalculus(const Grid& grid, int order) {
  for (const int direction : {0, 1}) {
    const Axis& axis = grid.axes[direction];
    slope_at_centres[direction] = Stencil(axis.faces(), axis.centres(), order, 1);
    slope_at_faces[direction] = Stencil(axis.centres(), axis.faces(), order, 1);
    value_at_centres[direction] = Stencil(axis.faces(), axis.centres(), order, 0);
    value_at_faces[direction] = Stencil(axis.centres(), axis.faces(), order, 0);
  }
}

}  // namespace ibse
