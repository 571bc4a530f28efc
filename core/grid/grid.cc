#include "core/grid/grid.h"

namespace ibse {

std::vector<double> Grid::coordinates(Component component, int direction,
                                      const Window& cells) const {
  const Range range = points(component, cells)[direction];
  const Axis& axis = axes[direction];
  const std::vector<double>& all = coordinates(component, direction);
  if (!axis.periodic()) return {all.begin() + range.first, all.begin() + range.end()};
  std::vector<double> result(range.count);
  const double step = axis.period() / axis.cells();
  for (int index = 0; index < range.count; ++index)
    result[index] = all[0] + (range.first + index) * step;
  return result;
}

std::vector<double> Grid::quadrature(Component component, int direction) const {
  const Axis& axis = axes[direction];
  return component != direction || axis.periodic() ? axis.weights()
                                                   : quadrature_weights(axis.faces(), axis.faces());
}

Window Grid::inside(Window cells) const {
  for (const int direction : {0, 1}) {
    Range& range = cells[direction];
    if (range.first < 0 || range.end() > axes[direction].cells()) range = whole()[direction];
  }
  return cells;
}

Window Grid::distinct_points(Component component) const {
  return component != kP && axes[component].periodic() ? whole() : points(component, whole());
}

Window Grid::padded(Window window, int margin) const {
  for (const int direction : {0, 1}) {
    Range& range = window[direction];
    if (axes[direction].periodic()) range = {range.first - margin, range.count + 2 * margin};
  }
  return window;
}

}  // namespace ibse
