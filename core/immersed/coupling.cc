#include "core/immersed/coupling.h"

#include <algorithm>
#include <cmath>

#include <stdexcept>

#include "core/base/vectorise.h"

namespace ibse {
namespace {

constexpr int kOrders = Coupling::kMostDerivatives;
using Four = std::array<double, kOrders>;

// result[a][b] = sum of along_x[x][a] * along_y[y][b] * values[y][x].
IBSE_VECTORISED void contract(Block<const double> values, const double* along_x,
                              const double* along_y, std::array<Four, kOrders>& result) {
  constexpr int kRows = 4;  // Widths are multiples of it.
  // NOLINTBEGIN(modernize-avoid-c-arrays): std::array drops the vector attribute.
  Quad total[kOrders] = {};
  Quad weights;
  for (int y = 0; y < values.rows; y += kRows) {
    const double* first = values.part(y, 0, 1, values.columns).data;
    Quad sums[kRows] = {};
    for (int x = 0; x < values.columns; ++x) {
      load(along_x + kOrders * x, weights);
#pragma GCC unroll 4
      for (int row = 0; row < kRows; ++row) sums[row] += first[row * values.stride + x] * weights;
    }
#pragma GCC unroll 4
    for (int row = 0; row < kRows; ++row) {
#pragma GCC unroll 4
      for (int b = 0; b < kOrders; ++b) total[b] += along_y[kOrders * (y + row) + b] * sums[row];
    }
  }
  // NOLINTEND(modernize-avoid-c-arrays)
  for (int a = 0; a < kOrders; ++a) {
    for (int b = 0; b < kOrders; ++b) result[a][b] = total[b][a];
  }
}

// The transpose of `contract`.
IBSE_VECTORISED void expand(const std::array<Four, kOrders>& table, const double* along_x,
                            const double* along_y, Block<double> values) {
  constexpr int kWidest = 16;
  std::array<std::array<double, kWidest>, kOrders> by_order{};  // Of the derivative along y.
  for (int x = 0; x < values.columns; ++x) {
    for (int a = 0; a < kOrders; ++a) {
      for (int b = 0; a + b < kOrders; ++b)
        by_order[b][x] += table[a][b] * along_x[kOrders * x + a];
    }
  }
  for (int y = 0; y < values.rows; ++y) {
    const Four weights{along_y[kOrders * y], along_y[kOrders * y + 1], along_y[kOrders * y + 2],
                       along_y[kOrders * y + 3]};
    for (int first = 0; first < values.columns; first += kOrders) {  // Widths are multiples of 4.
      double* target = values.part(y, first, 1, 1).data;
      Quad sum;
      Quad part;
      load(target, sum);
      for (int b = 0; b < kOrders; ++b) {
        load(&by_order[b][first], part);
        sum += weights[b] * part;
      }
      store(sum, target);
    }
  }
}

// (a + b)! / (a! b!)
double binomial(int a, int b) {
  double result = 1;
  for (int factor = 1; factor <= b; ++factor) result = result * (a + factor) / factor;
  return result;
}

}  // namespace

Coupling::Coupling(const Kernel& kernel, const Grid& grid, Component component, const Window& cells,
                   std::span<const BoundaryNode> nodes, int derivatives, double spacing)
    : width_(kernel.width()),
      derivatives_(derivatives),
      spacing_(spacing),
      weights_(2 * static_cast<int>(nodes.size()), kOrders * width_) {
  const std::array coordinates{grid.coordinates(component, 0, cells),
                               grid.coordinates(component, 1, cells)};
  footprints_.reserve(nodes.size());
  for (const BoundaryNode& node : nodes) {
    Footprint footprint{};
    for (const int direction : {0, 1}) {
      const std::vector<double>& points = coordinates[direction];
      const double step = (points.back() - points.front()) / static_cast<double>(points.size() - 1);
      const double position = (node.position[direction] - points.front()) / step;
      const int first = footprint.first[direction] = kernel.first_point(position);
      if (first < 0 || first + width_ > static_cast<int>(points.size())) {
        throw std::logic_error("a kernel leaves its patch");
      }
      double* table = weights_.row(2 * this->nodes() + direction);
      for (int order = 0; order < kOrders; ++order) {
        const std::vector<double> weights = kernel.weights(position, order);
        const double scale = std::pow(spacing / step, order);
        for (int point = 0; point < width_; ++point) {
          table[kOrders * point + order] = scale * weights[point];
        }
      }
    }
    for (int a = 0; a < derivatives; ++a) {
      for (int b = 0; a + b < derivatives; ++b) {
        footprint.normal[a][b] =
            binomial(a, b) * std::pow(node.normal.x, a) * std::pow(node.normal.y, b);
      }
    }
    footprints_.push_back(footprint);
  }
}

Coupling::Table Coupling::partial_derivatives(const Field& field, int layer, int node) const {
  const auto [x, y] = footprints_[node].first;
  Table table;
  contract(field.along_y().part(y, layer * field.columns() + x, width_, width_), weights(node, 0),
           weights(node, 1), table);
  return table;
}

void Coupling::interpolate(const Field& field, int layer, double* boundary) const {
  for (int node = 0; node < nodes(); ++node) {
    const Table table = partial_derivatives(field, layer, node);
    Four sums{};  // The shares of the derivatives that are not wanted are zero.
    for (int a = 0; a < kOrders; ++a) {
      for (int b = 0; a + b < kOrders; ++b)
        sums[a + b] += footprints_[node].normal[a][b] * table[a][b];
    }
    for (int order = 0; order < derivatives_; ++order)
      boundary[order * nodes() + node] = sums[order];
  }
}

void Coupling::spread(const double* boundary, Block<double> target) const {
  for (int node = 0; node < nodes(); ++node) {
    Table table{};
    for (int a = 0; a < derivatives_; ++a) {
      for (int b = 0; a + b < derivatives_; ++b) {
        table[a][b] = footprints_[node].normal[a][b] * boundary[(a + b) * nodes() + node];
      }
    }
    if (table == Table{}) continue;
    const auto [x, y] = footprints_[node].first;
    expand(table, weights(node, 0), weights(node, 1), target.part(y, x, width_, width_));
  }
}

Trace Coupling::trace(const Field& field, int layer, int node) const {
  const Table table = partial_derivatives(field, layer, node);
  return {table[0][0], {table[1][0] / spacing_, table[0][1] / spacing_}};
}

}  // namespace ibse
