#include "core/schur/cauchy_basis.h"

#include <algorithm>
#include <cmath>
#include <numbers>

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

// result[b][a] is the derivative of order a along x and b along y, at these fractions of a cell.
IBSE_VECTORISED void spline_partials(const std::vector<SplineWeights>& pieces,
                                     Block<const double> coefficients, Vector2 fraction,
                                     Partials& result) {
  constexpr int kCount = kSplineWidth * kSplineOrders;
  std::array<double, kCount> along_x{};
  std::array<double, kCount> along_y{};
  for (const SplineWeights& power : pieces) {
    const auto* __restrict terms = reinterpret_cast<const double*>(&power);
#pragma omp simd
    for (int index = 0; index < kCount; ++index) {
      along_x[index] = along_x[index] * fraction.x + terms[index];
      along_y[index] = along_y[index] * fraction.y + terms[index];
    }
  }
  result = {};
  for (int y = 0; y < kSplineWidth; ++y) {
    const double* row = coefficients.part(y, 0, 1, kSplineWidth).data;
    Quad low = {};
    Quad high = {};
    Quad part;
    for (int x = 0; x < kSplineWidth; ++x) {
      load(&along_x[x * kSplineOrders], part);
      low += row[x] * part;
      load(&along_x[x * kSplineOrders + 4], part);
      high += row[x] * part;
    }
    for (int order = 0; order + 1 < kSplineOrders; ++order) {
      const double weight = along_y[y * kSplineOrders + order];
      load(result[order].data(), part);
      store(part + weight * low, result[order].data());
      load(&result[order][4], part);
      store(part + weight * high, &result[order][4]);
    }
  }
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

Matrix cauchy_matrix(const PlacedWalls& walls, std::size_t body, Component component,
                     const Monitor& monitor) {
  static const std::vector<SplineWeights> pieces = spline_pieces();
  const Discretisation& discretisation = walls.discretisation();
  const Patch& patch = walls.patches()[body];
  const int count = patch.nodes();
  const int orders = patch.coupling(component).size() / count;
  Matrix matrix(orders * count, orders * count);
  if (orders == 0) return matrix;
  const double spacing = discretisation.cell_size(body);
  const Matrix table =
      spline_coefficients(patch, component, Kernel::of(discretisation.method.kernel), spacing);
  const Vector2 step = patch.extension().value().transforms().step;
  const std::vector<BoundaryNode>& nodes = discretisation.bodies[body].nodes;
  Partials partials;
  for (int first = 0; first < count; ++first) {
    monitor.poll();
    for (int second = 0; second <= first; ++second) {
      const Vector2 offset = nodes[first].position - nodes[second].position;
      const Vector2 signed_step{std::copysign(step.x, offset.x), std::copysign(step.y, offset.y)};
      const auto in_cells = [&](Vector2 a) {
        return Vector2{a.x / signed_step.x, a.y / signed_step.y};
      };
      const Vector2 at = in_cells(offset);
      const Vector2 cell{std::floor(at.x), std::floor(at.y)};
      spline_partials(pieces,
                      table.block().part(static_cast<int>(cell.y) + 1, static_cast<int>(cell.x) + 1,
                                         kSplineWidth, kSplineWidth),
                      at - cell, partials);
      for (int a = 0; a < orders; ++a) {
        if (a > 0)
          differentiate(partials, in_cells(spacing * nodes[first].normal), 2 * orders - 2 - a);
        Partials mixed = partials;
        for (int b = 0; b < orders; ++b) {
          if (b > 0)
            differentiate(mixed, in_cells(-spacing * nodes[second].normal), orders - 1 - b);
          matrix(a * count + first, b * count + second) = mixed[0][0];
          matrix(b * count + second, a * count + first) = mixed[0][0];
        }
      }
    }
  }
  return matrix;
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
    shapes_.push_back({{body},
                       {Lu(cauchy_matrix(walls, body, kU, quiet), quiet),
                        Lu(cauchy_matrix(walls, body, kP, quiet), quiet)}});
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
