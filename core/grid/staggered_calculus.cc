#include "core/grid/staggered_calculus.h"

namespace ibse {

StaggeredCalculus::StaggeredCalculus(const Grid& grid, int order) {
  for (const int direction : {0, 1}) {
    const Axis& axis = grid.axes[direction];
    slope_at_centres[direction] = Stencil(axis, false, order, 1);
    slope_at_faces[direction] = Stencil(axis, true, order, 1);
    value_at_centres[direction] = Stencil(axis, false, order, 0);
    value_at_faces[direction] = Stencil(axis, true, order, 0);
  }
}

void StaggeredCalculus::apply_stokes(double alpha, bool coupled, const Fields& fields,
                                     const Window& cells, Fields& forcing, Field& slope) const {
  for (Field& field : forcing) field.clear();
  const auto output = [&](Component component, int layers) -> Field& {
    Field& field = forcing[component];
    if (field.empty()) field.reset(Grid::points(component, cells), layers);
    return field;
  };

  for (const Component component : kVelocities) {
    if (const Field& pressure = fields[kP]; !pressure.empty()) {
      slope_at_faces[component].apply(component, pressure, output(component, pressure.layers()), 1,
                                      1);
    }
    const Field& velocity = fields[component];
    if (velocity.empty()) continue;
    const int layers = velocity.layers();
    const int across = 1 - component;
    Field& momentum = output(component, layers);
    if (alpha != 0) momentum.add(velocity, alpha);

    slope.reshape(cells, layers);
    slope_at_centres[component].apply(component, velocity, slope);
    slope_at_faces[component].apply(component, slope, momentum, -1, 1);
    if (coupled) output(kP, layers).add(slope);

    slope.reshape(Grid::points(kU, Grid::points(kV, cells)), layers);
    slope_at_faces[across].apply(across, velocity, slope);
    slope_at_centres[across].apply(across, slope, momentum, -1, 1);
  }
}

}  // namespace ibse
