#include "core/immersed/extrapolation.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/lu.h"

namespace ibse {
namespace {

constexpr int kMonomials = 10;
// Deeper than this, in cells, the mask leaves the data a weight below 1e-4.
constexpr double kDeepest = 3;
// How far into the fluid a fit reaches, in cells.
constexpr double kFluidReach = 4.5;

std::array<double, kMonomials> monomials(double x, double y) {
  return {1, x, y, x * x, x * y, y * y, x * x * x, x * x * y, x * y * y, y * y * y};
}

}  // namespace

Extrapolation::Extrapolation(const Grid& grid, const Field& depth, const Window& owned,
                             const SolidMap& solids) {
  const int left = depth.window()[0].first;
  const int below = depth.window()[1].first;
  std::vector<Point> sources;
  for (int y = owned[1].first - below; y < owned[1].end() - below; ++y) {
    for (int x = owned[0].first - left; x < owned[0].end() - left; ++x) {
      const double here = depth.row(y)[x];
      if (here < -0.5 || here > kDeepest || solids.body_at(left + x, below + y) < 0) continue;
      const double reach = here + kFluidReach;
      const int cells = static_cast<int>(reach);
      sources.clear();
      for (int j = std::max(0, y - cells); j <= std::min(depth.rows() - 1, y + cells); ++j) {
        for (int i = std::max(0, x - cells); i <= std::min(depth.columns() - 1, x + cells); ++i) {
          const bool near = (i - x) * (i - x) + (j - y) * (j - y) <= reach * reach;
          if (near && solids.body_at(left + i, below + j) < 0)
            sources.push_back({left + i, below + j});
        }
      }
      fit({left + x, below + y}, sources, reach);
    }
  }
  for (Term& term : terms_) {
    for (Point* point : {&term.target, &term.source})
      *point = {grid.axes[0].wrapped(point->x), grid.axes[1].wrapped(point->y)};
  }
}

void Extrapolation::fit(Point target, const std::vector<Point>& sources, double reach) {
  if (sources.empty()) return;
  Matrix basis(static_cast<int>(sources.size()), kMonomials);
  for (int row = 0; row < basis.rows(); ++row) {
    const Point source = sources[row];
    std::ranges::copy(monomials((source.x - target.x) / reach, (source.y - target.y) / reach),
                      basis.row(row));
  }
  Matrix normal(kMonomials, kMonomials);
  multiply(basis.transposed().block(), basis.block(), normal.block());
  // In a narrow gap too few rows of points pin a cubic down: prefer a lower degree there.
  for (int term = 1; term < kMonomials; ++term) normal(term, term) += term < 3 ? 1e-12 : 1e-7;
  Matrix constant(1, kMonomials);
  constant(0, 0) = 1;
  Lu(normal).solve(constant);
  const std::vector<double> weights = multiply(basis, std::span(constant.row(0), kMonomials));
  for (int row = 0; row < basis.rows(); ++row)
    terms_.push_back({target, sources[row], weights[row]});
}

void Extrapolation::apply(Field& field, int layer) const {
  for (const Term& term : terms_) {
    field.row(term.target.y, layer)[term.target.x] +=
        term.weight * field.row(term.source.y, layer)[term.source.x];
  }
}

}  // namespace ibse
