#include "core/schur/cauchy_basis.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <cstring>
#include "core/base/vectorise.h"

namespace ibse {
namespace {

// An entry of C is a derivative, of order up to 6, of one function of the offset between two nodes.
// That function is a sum of B-splines this wide, with a table of coefficients.
constexpr int kSplineWidth = 16;
constexpr int kSplineOrders = 8;  // Derivatives 0 to 6, padded.
using SplineWeights = std::array<std::array<double, kSplineOrders>, kSplineWidth>;
using Partials = std::array<std::array<double, kSplineOrders>, kSplineOrders>;

// The spline's pieces, as polynomials in the fraction of a cell. The highest power is first.
std::vector<SplineWeights> spline_pieces() {
  using Polynomial = std::array<double, kSplineWidth>;  // The lowest power is first.
  std::array<Polynomial, kSplineWidth> pieces{{{1}}};
  for (int order = 2; order <= kSplineWidth; ++order) {  // Each order integrates the last.
    std::array<Polynomial, kSplineWidth> next{};
    for (int piece = 0; piece < order; ++piece) {
      for (int power = 0; power + 1 < order; ++power) {
        const double before = piece > 0 ? pieces[piece - 1][power] / (power + 1) : 0;
        next[piece][0] += before;
        next[piece][power + 1] += pieces[piece][power] / (power + 1) - before;
      }
    }
    pieces = next;
  }
  std::vector<SplineWeights> table(kSplineWidth);
  for (int point = 0; point < kSplineWidth; ++point) {
    Polynomial piece = pieces[kSplineWidth - 1 - point];
    for (int order = 0; order + 1 < kSplineOrders; ++order) {
      for (int power = 0; power < kSplineWidth; ++power) {
        table[kSplineWidth - 1 - power][point][order] = piece[power];
        piece[power] = power + 1 < kSplineWidth ? (power + 1) * piece[power + 1] : 0;
      }
    }
  }
  return table;
}

// Along x and y, at these fractions of a cell.
IBSE_VECTORISED void spline_weights(const std::vector<SplineWeights>& pieces, Vector2 fraction,
                                    std::array<SplineWeights, 2>& weights) {
  constexpr int kQuads = 4;  // At a time, which fills the registers.
  for (int first = 0; first < kSplineWidth * kSplineOrders; first += 4 * kQuads) {
    // NOLINTNEXTLINE(modernize-avoid-c-arrays): std::array drops the vector attribute.
    Quad sums[2][kQuads] = {};
    for (const SplineWeights& power : pieces) {
#pragma GCC unroll 4
      for (int quad = 0; quad < kQuads; ++quad) {
        Quad term;
        load(reinterpret_cast<const double*>(&power) + first + 4 * quad, term);
        sums[0][quad] = sums[0][quad] * fraction.x + term;
        sums[1][quad] = sums[1][quad] * fraction.y + term;
      }
    }
    for (int direction = 0; direction < 2; ++direction) {
      for (int quad = 0; quad < kQuads; ++quad)
        store(sums[direction][quad],
              reinterpret_cast<double*>(&weights[direction]) + first + 4 * quad);
    }
  }
}

// result[b][a] is the derivative of order a along x and b along y, for b below `orders`.
IBSE_VECTORISED void spline_partials(const std::array<SplineWeights, 2>& weights,
                                     Block<const double> coefficients, int orders,
                                     Partials& result) {
  constexpr int kQuads = kSplineWidth / 4;
  // NOLINTBEGIN(modernize-avoid-c-arrays): as above.
  for (int order = 0; order < orders; order += 2) {
    Quad lines[2][kQuads] = {};
    Quad part;
    for (int y = 0; y < kSplineWidth; ++y) {
#pragma GCC unroll 4
      for (int quad = 0; quad < kQuads; ++quad) {
        load(coefficients.data + y * coefficients.stride + 4 * quad, part);
        lines[0][quad] += weights[1][y][order] * part;
        lines[1][quad] += weights[1][y][order + 1] * part;
      }
    }
    std::array<std::array<double, kSplineWidth>, 2> values;
    std::memcpy(&values, lines, sizeof(values));
    Quad sums[2][2] = {};
    for (int x = 0; x < kSplineWidth; ++x) {
#pragma GCC unroll 2
      for (int half = 0; half < 2; ++half) {
        load(&weights[0][x][4 * half], part);
        sums[0][half] += values[0][x] * part;
        sums[1][half] += values[1][x] * part;
      }
    }
    std::memcpy(&result[order], sums, sizeof(sums));
  }
  // NOLINTEND(modernize-avoid-c-arrays)
}

// The coefficients for offsets from -kSplineWidth / 2 cells up. The function is even in x and y.
Matrix spline_coefficients(const Patch& patch, Component component, const Kernel& kernel,
                           double spacing) {
  const Extension::Transforms& transforms = patch.extension().value().transforms();
  Matrix symbol = transforms.symbols[component == kP ? 1 : 0];
  std::array<std::vector<double>, 2> gains;  // Two kernels, over the spline.
  for (const int direction : {0, 1}) {
    const int period = transforms.periods[direction];
    for (int mode = 0; mode < period; ++mode) {
      const double half = std::numbers::pi * std::min(mode, period - mode) / period;
      gains[direction].push_back(std::pow(kernel.symbol(2 * half), 2) *
                                 (mode == 0 ? 1 : std::pow(half / std::sin(half), kSplineWidth)));
    }
  }
  for (int x = 0; x < symbol.rows(); ++x) {
    for (int y = 0; y < symbol.columns(); ++y)
      symbol(x, y) *= gains[0][x] * gains[1][y] * (component == kP ? spacing : 1);
  }
  Matrix table(patch.cells()[1].count + kSplineWidth, patch.cells()[0].count + kSplineWidth);
  table(kSplineWidth / 2, kSplineWidth / 2) = 1;
  if (transforms.fft) {
    FftScratch scratch;
    transforms.fft->filter(table.block(), symbol, scratch);
  } else {
    EvenFilter::Scratch scratch;
    EvenFilter({table.columns(), table.rows()}, transforms.periods, symbol)
        .apply(table.block(), scratch);
  }
  return table;
}

// Differentiates along a direction. Only the partials of total order `orders` or less stay valid.
void differentiate(Partials& partials, Vector2 along, int orders) {
  for (int b = 0; b <= orders; ++b) {
    for (int a = 0; a + b <= orders; ++a)
      partials[b][a] = along.x * partials[b][a + 1] + along.y * partials[b + 1][a];
  }
}

// Fills the entries of one pair of nodes. `normals` are in cells, and the second is reversed.
void fill_pair(Partials partials, std::array<Vector2, 2> normals, std::array<int, 2> pair,
               int count, Matrix& matrix) {
  const int orders = matrix.rows() / count;
  for (int a = 0; a < orders; ++a) {
    if (a > 0) differentiate(partials, normals[0], 2 * orders - 2 - a);
    Partials mixed = partials;
    for (int b = 0; b < orders; ++b) {
      if (b > 0) differentiate(mixed, normals[1], orders - 1 - b);
      matrix(a * count + pair[0], b * count + pair[1]) = mixed[0][0];
      matrix(b * count + pair[1], a * count + pair[0]) = mixed[0][0];
    }
  }
}

// For a velocity component, and for the pressure.
std::array<Matrix, 2> cauchy_matrices(const PlacedWalls& walls, std::size_t body,
                                      const Monitor& monitor) {
  static const std::vector<SplineWeights> pieces = spline_pieces();
  const Discretisation& discretisation = walls.discretisation();
  const Patch& patch = walls.patches()[body];
  const int count = patch.nodes();
  const double spacing = discretisation.cell_size(body);
  std::array<Matrix, 2> matrices;
  std::array<Matrix, 2> tables;
  for (const int field : {0, 1}) {
    const Component component = field == 0 ? kU : kP;
    const int size = patch.coupling(component).size();
    matrices[field].reset(size, size);
    if (size > 0)
      tables[field] =
          spline_coefficients(patch, component, Kernel::of(discretisation.method.kernel), spacing);
  }
  const Vector2 step = patch.extension().value().transforms().step;
  const std::vector<BoundaryNode>& nodes = discretisation.bodies[body].nodes;
  std::array<SplineWeights, 2> weights;
  Partials partials{};
  for (int first = 0; first < count; ++first) {
    monitor.poll();
    for (int second = 0; second <= first; ++second) {
      const Vector2 offset = nodes[first].position - nodes[second].position;
      const Vector2 per_cell{std::copysign(1 / step.x, offset.x),
                             std::copysign(1 / step.y, offset.y)};
      const auto in_cells = [&](Vector2 a) { return Vector2{a.x * per_cell.x, a.y * per_cell.y}; };
      const Vector2 at = in_cells(offset);
      const Vector2 cell{std::floor(at.x), std::floor(at.y)};
      spline_weights(pieces, at - cell, weights);
      for (const int field : {0, 1}) {
        if (matrices[field].rows() == 0) continue;
        spline_partials(
            weights,
            tables[field].block().part(static_cast<int>(cell.y) + 1, static_cast<int>(cell.x) + 1,
                                       kSplineWidth, kSplineWidth),
            2 * matrices[field].rows() / count - 1, partials);
        fill_pair(
            partials,
            {in_cells(spacing * nodes[first].normal), in_cells(-spacing * nodes[second].normal)},
            {first, second}, count, matrices[field]);
      }
    }
  }
  return matrices;
}

bool are_copies(const PlacedWalls& walls, std::size_t first, std::size_t second) {
  const auto transforms = [&](std::size_t body) {
    return &walls.patches()[body].extension().value().transforms();
  };
  const Discretisation& discretisation = walls.discretisation();
  const std::vector<BoundaryNode>& ones = discretisation.bodies[first].nodes;
  const std::vector<BoundaryNode>& others = discretisation.bodies[second].nodes;
  const Vector2 shift = others[0].position - ones[0].position;
  return transforms(first) == transforms(second) &&
         std::ranges::equal(ones, others, [&](const BoundaryNode& one, const BoundaryNode& other) {
           return norm(one.position + shift - other.position) < 1e-8 * discretisation.spacing &&
                  dot(one.normal, other.normal) > 0;
         });
}

}  // namespace

CauchyBasis::CauchyBasis(const PlacedWalls& walls, const Monitor& monitor) : walls_(walls) {
  const Monitor quiet{monitor.cancelled, {}, monitor.threads};
  const std::size_t count = walls.patches().size();
  for (std::size_t body = 0; body < count && walls.patches()[body].extension(); ++body) {
    const auto known = std::ranges::find_if(
        shapes_, [&](const Shape& shape) { return are_copies(walls, shape.bodies[0], body); });
    if (known != shapes_.end()) {
      known->bodies.push_back(body);
      continue;
    }
    monitor.report("preparing the walls", static_cast<double>(body) / static_cast<double>(count));
    auto [of_velocity, of_pressure] = cauchy_matrices(walls, body, quiet);
    shapes_.push_back(
        {{body}, {Lu(std::move(of_velocity), quiet), Lu(std::move(of_pressure), quiet)}});
  }
}

std::size_t CauchyBasis::bytes() const {
  std::size_t total = 0;
  for (const Shape& shape : shapes_) total += shape.factors[0].bytes() + shape.factors[1].bytes();
  return total;
}

void CauchyBasis::to_multipliers(std::span<double> values) const {
  Matrix batch;
  std::vector<double*> places;
  for (const Shape& shape : shapes_) {
    for (const bool pressure : {false, true}) {
      const Lu& factors = shape.factors[pressure ? 1 : 0];
      places.clear();
      for (const std::size_t body : shape.bodies) {
        const Patch& patch = walls_.patches()[body];
        for (const Component component : kComponents) {
          if ((component == kP) == pressure && patch.coupling(component).size() > 0)
            places.push_back(&values[walls_.first_multiplier(body) + patch.offset(component)]);
        }
      }
      batch.reset(static_cast<int>(places.size()), factors.size());
      for (int row = 0; row < batch.rows(); ++row)
        std::copy_n(places[row], batch.columns(), batch.row(row));
      factors.solve(batch);
      for (int row = 0; row < batch.rows(); ++row)
        std::copy_n(batch.row(row), batch.columns(), places[row]);
    }
  }
}

}  // namespace ibse
