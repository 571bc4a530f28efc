#include "core/released/coarsening.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/grid/merged_axis.h"

namespace ibse {
namespace {

std::optional<Range> patch_cells(const Axis& axis, Interval bounds) {
  constexpr int kMargin = 3;
  const int first = axis.cell_at(bounds.low) - kMargin;
  const int end = axis.cell_at(bounds.high) + 1 + kMargin;
  if (!axis.periodic() && (first < 0 || end > axis.cells())) return {};
  for (int cell = first; cell < end; ++cell) {
    if (std::abs(axis.width(cell) / axis.width(first) - 1) > 1e-6) return {};
  }
  return Range{first, end - first};
}

}  // namespace

std::optional<Discretisation> coarsened(const Discretisation& fine, double width) {
  Discretisation coarse{
      {{merged_axis(fine.grid.axes[0], width), merged_axis(fine.grid.axes[1], width)}},
      fine.sides,
      width,
      fine.alpha,
      fine.damped,
      {0, fine.method.order, 0, KernelKind::peskin_4},
      fine.curves};
  for (const Curve& curve : coarse.curves) {
    if (!curve.solid().bounded()) return {};
    BodyLayout& layout = coarse.bodies.emplace_back();
    for (const int direction : {0, 1}) {
      const std::optional<Range> cells =
          patch_cells(coarse.grid.axes[direction], curve.bounds()[direction]);
      if (!cells) return {};
      layout.cells[direction] = *cells;
    }
    layout.nodes = curve.nodes(static_cast<int>(curve.length() / (2 * width)));
    layout.size = curve.size();
  }
  for (const Component component : kComponents)
    coarse.solids[component] = SolidMap(coarse.grid, component, coarse.curves);
  return coarse;
}

}  // namespace ibse
