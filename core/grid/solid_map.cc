#include "core/grid/solid_map.h"

#include <algorithm>
#include <cmath>

#include "core/geometry/clearance.h"

namespace ibse {
namespace {

int count_below(std::span<const double> sorted, double value) {
  return static_cast<int>(std::lower_bound(sorted.begin(), sorted.end(), value) - sorted.begin());
}

// For each of `ys`, the runs of `xs` on the solid side of the polygon of the curve's knots.
std::vector<std::vector<Range>> inside_runs(const Curve& curve, std::span<const double> xs,
                                            std::span<const double> ys) {
  std::vector<std::vector<double>> crossings(ys.size());
  if (curve.solid().orientation < 0) crossings.assign(ys.size(), {-kInfinity, kInfinity});
  Vector2 start = curve.knots().back();
  for (const Vector2& end : curve.knots()) {
    const int last = count_below(ys, std::max(start.y, end.y));
    for (int row = count_below(ys, std::min(start.y, end.y)); row < last; ++row) {
      crossings[row].push_back(start.x +
                               (end.x - start.x) * (ys[row] - start.y) / (end.y - start.y));
    }
    start = end;
  }
  std::vector<std::vector<Range>> runs(ys.size());
  for (std::size_t row = 0; row < ys.size(); ++row) {
    std::sort(crossings[row].begin(), crossings[row].end());
    for (std::size_t entry = 0; entry + 1 < crossings[row].size(); entry += 2) {
      const int first = count_below(xs, crossings[row][entry]);
      const int count = count_below(xs, crossings[row][entry + 1]) - first;
      if (count > 0) runs[row].push_back({first, count});
    }
  }
  return runs;
}

}  // namespace

SolidMap::SolidMap(const Grid& grid, Component component, std::span<const Curve> bodies)
    : rows_(grid.coordinates(component, 1).size()) {
  for (const int direction : {0, 1}) {
    if (grid.axes[direction].periodic()) periods_[direction] = grid.axes[direction].cells();
  }
  for (std::size_t body = 0; body < bodies.size(); ++body) {
    for (const Vector2& offset : image_offsets(bodies[body], grid.domain(), grid.periods())) {
      const auto runs = inside_runs(bodies[body].shifted(offset), grid.coordinates(component, 0),
                                    grid.coordinates(component, 1));
      for (std::size_t y = 0; y < rows_.size(); ++y) {
        for (const Range& columns : runs[y]) rows_[y].push_back({columns, static_cast<int>(body)});
      }
    }
  }
  for (auto& runs : rows_) {
    std::sort(runs.begin(), runs.end(),
              [](const Run& a, const Run& b) { return a.columns.first < b.columns.first; });
  }
}

std::vector<Range> SolidMap::fluid_in_row(int y, int columns) const {
  std::vector<Range> fluid;
  int first = 0;
  for (const Run& run : rows_[y]) {
    if (run.columns.first > first) fluid.push_back({first, run.columns.first - first});
    first = run.columns.end();
  }
  if (first < columns) fluid.push_back({first, columns - first});
  return fluid;
}

int SolidMap::body_at(int x, int y) const {
  if (periods_[0] > 0) x = (x % periods_[0] + periods_[0]) % periods_[0];
  if (periods_[1] > 0) y = (y % periods_[1] + periods_[1]) % periods_[1];
  for (const Run& run : rows_[y]) {
    if (x < run.columns.first) break;
    if (x < run.columns.end()) return run.body;
  }
  return -1;
}

Field depth_field(const Grid& grid, Component component, const Window& cells, const Curve& curve,
                  double spacing) {
  const auto xs = grid.coordinates(component, 0, cells);
  const auto ys = grid.coordinates(component, 1, cells);
  Field depth(Grid::points(component, cells));

  // Walk along the curve, and leave with each point nearby the parameter that came closest.
  const double reach = (kDepthReach + 0.1) * spacing;
  Field closest(depth.window());  // Squared distances.
  Field parameters(depth.window());
  std::fill(closest.values().begin(), closest.values().end(), reach * reach);
  const int stops = static_cast<int>(2 * curve.circuit() / spacing) + 1;
  for (int stop = 0; stop < stops; ++stop) {
    const double parameter = curve.circuit() * stop / stops;
    const Vector2 here = curve.at(parameter).position;
    const int first_x = count_below(xs, here.x - reach);
    const int end_x = count_below(xs, here.x + reach);
    const int end_y = count_below(ys, here.y + reach);
    for (int y = count_below(ys, here.y - reach); y < end_y; ++y) {
      for (int x = first_x; x < end_x; ++x) {
        const Vector2 offset = Vector2{xs[x], ys[y]} - here;
        const double apart = dot(offset, offset);
        if (apart >= closest.row(y)[x]) continue;
        closest.row(y)[x] = apart;
        parameters.row(y)[x] = parameter;
      }
    }
  }

  const auto runs = inside_runs(curve, xs, ys);
  for (int y = 0; y < depth.rows(); ++y) {
    std::fill_n(depth.row(y), depth.columns(), -kDepthReach);
    for (const Range& run : runs[y]) std::fill_n(depth.row(y) + run.first, run.count, kDepthReach);
    for (int x = 0; x < depth.columns(); ++x) {
      if (closest.row(y)[x] >= reach * reach) continue;
      const double exact = curve.depth({xs[x], ys[y]}, parameters.row(y)[x]) / spacing;
      depth.row(y)[x] = std::clamp(exact, -kDepthReach, kDepthReach);
    }
  }
  return depth;
}

}  // namespace ibse
