#include "core/box/modal_stokes.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/lu.h"
#include "core/base/vectorise.h"

namespace ibse {
namespace {

// One y mode of one layer.
struct ModeRow {
  int count;
  double alpha;
  double sy;
  const double* sx;
  const double* inverse_k2;
  const double* inverse_l;
  std::array<const double*, 3> forcing;
};

struct ModeVelocity {
  double u;
  double v;
};

// It is found from the force's curl. Taking the pressure's gradient from the force would leave
// round-off, which 1 / L magnifies by the square of a channel's length.
IBSE_INLINE ModeVelocity velocity_of_mode(double sx, double sy, double inverse_k2, double inverse_l,
                                          double fu, double fv, double fp) {
  const double curl = (sy * fu - sx * fv) * inverse_l;
  const double uncoupled = inverse_k2 == 0 ? inverse_l : 0;
  return {(sy * curl - sx * fp) * inverse_k2 + uncoupled * fu,
          uncoupled * fv - (sx * curl + sy * fp) * inverse_k2};
}

// Subtracts from a and b what u and v would give in the closures without the end unknowns.
IBSE_VECTORISED void close_row(const ModeRow& row, std::array<double, 2> y_closure,
                               const std::array<EndCondition, 2>& x_ends, double* a,
                               std::array<double*, 2> b) {
  const int count = row.count;
  const double sy = row.sy;
  const double* sx = row.sx;
  const double* inverse_k2 = row.inverse_k2;
  const double* inverse_l = row.inverse_l;
  const double* fu = row.forcing[kU];
  const double* fv = row.forcing[kV];
  const double* fp = row.forcing[kP];
  const double* left = x_ends[0].closure.data();
  const double* right = x_ends[1].closure.data();
  const double bottom = y_closure[0];
  const double top = y_closure[1];
  double at_left = 0;
  double at_right = 0;
#pragma omp simd reduction(+ : at_left, at_right)
  for (int x = 0; x < count; ++x) {
    const auto [u, v] =
        velocity_of_mode(sx[x], sy, inverse_k2[x], inverse_l[x], fu[x], fv[x], fp[x]);
    a[x] -= bottom * u;
    a[count + x] -= top * u;
    at_left += left[x] * v;
    at_right += right[x] * v;
  }
  *b[0] -= at_left;
  *b[1] -= at_right;
}

// With the end unknowns. The solution may replace the forcing.
IBSE_VECTORISED void solve_row(const ModeRow& row, std::array<double, 2> y_force,
                               const std::array<EndCondition, 2>& x_ends, const double* a,
                               std::array<double, 2> b, std::array<double*, 3> solution) {
  const int count = row.count;
  const double sy = row.sy;
  const double shift = row.alpha + sy * sy;
  const double* sx = row.sx;
  const double* inverse_k2 = row.inverse_k2;
  const double* inverse_l = row.inverse_l;
  const std::array<const double*, 3> forcing = row.forcing;
  const double* left = x_ends[0].force.data();
  const double* right = x_ends[1].force.data();
#pragma omp simd
  for (int x = 0; x < count; ++x) {
    const double fu = forcing[kU][x] + y_force[0] * a[x] + y_force[1] * a[count + x];
    const double fv = forcing[kV][x] + left[x] * b[0] + right[x] * b[1];
    const double p =
        (sx[x] * fu + sy * fv + (shift + sx[x] * sx[x]) * forcing[kP][x]) * inverse_k2[x];
    const auto [u, v] =
        velocity_of_mode(sx[x], sy, inverse_k2[x], inverse_l[x], fu, fv, forcing[kP][x]);
    solution[kU][x] = u;
    solution[kV][x] = v;
    solution[kP][x] = p;
  }
}

// With d = share * along_x, it gives f + s d and fp - d. s is sx + sy, of which one is zero.
IBSE_VECTORISED void add_throughflow(std::span<const double> along_x, double share,
                                     const double* sx, double sy,
                                     std::array<const double*, 2> given,
                                     std::array<double*, 2> sums) {
  const std::size_t count = along_x.size();
#pragma omp simd
  for (std::size_t x = 0; x < count; ++x) {
    const double divergence = share * along_x[x];
    sums[0][x] = given[0][x] + (sx[x] + sy) * divergence;
    sums[1][x] = given[1][x] - divergence;
  }
}

// target = keep * target + along_y * source * along_x, in the cheaper order.
void transform_both(Block<const double> along_x, Block<const double> along_y, const Field& source,
                    Field& target, double keep, Field& partial) {
  const double x_first =
      1.0 * source.rows() * target.columns() * (source.columns() + target.rows());
  const double y_first =
      1.0 * source.columns() * target.rows() * (source.rows() + target.columns());
  if (x_first <= y_first) {
    partial.reshape({target.window()[0], source.window()[1]}, source.layers());
    multiply(source.along_x(), along_x, partial.along_x());
    multiply(along_y, partial.along_y(), target.along_y(), Transpose::none, 1, keep);
  } else {
    partial.reshape({source.window()[0], target.window()[1]}, source.layers());
    multiply(along_y, source.along_y(), partial.along_y());
    multiply(partial.along_x(), along_x, target.along_x(), Transpose::none, 1, keep);
  }
}

double inverse_or_zero(double value) { return value == 0 ? 0 : 1 / value; }

}  // namespace

ModalStokes::ModalStokes(std::array<AxisBasis, 2> bases, double alpha, const Equation& equation)
    : bases_(std::move(bases)),
      alpha_(alpha),
      equation_(&equation),
      inverse_k2_(bases_[1].modes(), bases_[0].modes()),
      inverse_l_(bases_[1].modes(), bases_[0].modes()) {
  bases_[0].centres.transpose();
  bases_[0].faces.transpose();
  for (int y = 0; y < bases_[1].modes(); ++y) {
    for (int x = 0; x < bases_[0].modes(); ++x) {
      const Vector2 wave{bases_[0].wavenumbers[x], bases_[1].wavenumbers[y]};
      inverse_k2_(y, x) = equation.incompressible() ? inverse_or_zero(dot(wave, wave)) : 0;
      inverse_l_(y, x) = inverse_or_zero(alpha + dot(wave, wave));
    }
  }
  if (alpha == 0) add_anchors();
  factor_capacitance();
}

// A component may slide as a whole if it has a constant mode along its own axis: between two
// outflows, or round a periodic one.
void ModalStokes::add_anchors() {
  // A drag far below the friction across a long box would cost the walls' forces their digits.
  constexpr double kLeastShare = 0.01;
  const auto [low, high] = std::minmax(bases_[0].wavenumbers[1], bases_[1].wavenumbers[1]);
  const double drag = std::pow(std::max(low, kLeastShare * high), 2);
  for (const Component component : kVelocities) {
    const AxisBasis& own = bases_[component];
    const AxisBasis& other = bases_[1 - component];
    if (own.wavenumbers[0] != 0 || own.first_face_mode != 0 || !equation_->has(component)) continue;
    Anchor anchor{component, {}, drag};
    anchor.mode[1 - component] = other.first_centre_mode;
    const double stiffness = std::pow(other.wavenumbers[other.first_centre_mode], 2);
    inverse_l_(anchor.mode[1], anchor.mode[0]) = 1 / (stiffness + drag);
    anchors_.push_back(anchor);
  }
}

ModalStokes::Pair ModalStokes::end_block(Component component, int mode) const {
  Pair block{{{1, 0}, {0, 1}}};
  if (mode < bases_[component].first_face_mode) return block;
  const AxisBasis& across = bases_[1 - component];
  const double wavenumber = bases_[component].wavenumbers[mode];
  for (int other = 0; other < across.modes(); ++other) {
    const int x = component == kU ? mode : other;
    const int y = component == kU ? other : mode;
    const double ratio = across.wavenumbers[other] * across.wavenumbers[other] * inverse_k2_(y, x);
    const double response =
        (wavenumber == 0 || !equation_->incompressible() ? 1 : ratio) * inverse_l_(y, x);
    for (const int row : {0, 1}) {
      for (const int column : {0, 1}) {
        block[row][column] +=
            across.ends[row].closure[other] * response * across.ends[column].force[other];
      }
    }
  }
  return block;
}

void ModalStokes::factor_capacitance() {
  const int nx = bases_[0].modes();
  const int ny = bases_[1].modes();
  const auto& x_ends = bases_[0].ends;
  const auto& y_ends = bases_[1].ends;
  Matrix a_to_rb(2 * ny, 2 * nx);  // C
  Matrix b_to_a(2 * nx, 2 * ny);   // A^-1 B
  coupling_.reset(ny, nx);
  for (int x = 0; x < nx; ++x) {
    const Pair block = end_block(kU, x);
    const double scale = 1 / (block[0][0] * block[1][1] - block[0][1] * block[1][0]);
    const Pair& inverted =
        inverse_a_.emplace_back(Pair{{{scale * block[1][1], -scale * block[0][1]},
                                      {-scale * block[1][0], scale * block[0][0]}}});
    // A scalar has no coupling, and keeps LU factors: in a long box its blocks are nearly singular.
    if (!equation_->incompressible()) {
      const double lower = block[1][0] / block[0][0];
      inverse_a_.back() = {{block[0], {lower, block[1][1] - lower * block[0][1]}}};
    }
    for (int y = 0; y < ny; ++y) {
      const double coupling = coupling_(y, x) = -bases_[0].wavenumbers[x] *
                                                bases_[1].wavenumbers[y] * inverse_k2_(y, x) *
                                                inverse_l_(y, x);
      for (const int x_end : {0, 1}) {
        for (const int y_end : {0, 1}) {
          a_to_rb(x_end * ny + y, y_end * nx + x) =
              x_ends[x_end].closure[x] * coupling * y_ends[y_end].force[y];
          b_to_a(y_end * nx + x, x_end * ny + y) = (inverted[y_end][0] * y_ends[0].closure[y] +
                                                    inverted[y_end][1] * y_ends[1].closure[y]) *
                                                   coupling * x_ends[x_end].force[x];
        }
      }
    }
  }
  Matrix reduced(2 * ny, 2 * ny);
  multiply(a_to_rb.block(), b_to_a.block(), reduced.block(), Transpose::none, -1);
  for (int y = 0; y < ny; ++y) {
    const Pair block = end_block(kV, y);
    for (const int row : {0, 1}) {
      for (const int column : {0, 1}) reduced(row * ny + y, column * ny + y) += block[row][column];
    }
  }
  inverse_reduced_ = inverse(reduced).transposed();
}

std::size_t ModalStokes::bytes() const {
  return bases_[0].bytes() + bases_[1].bytes() + inverse_k2_.bytes() + inverse_l_.bytes() +
         coupling_.bytes() + inverse_reduced_.bytes();
}

const Transform& ModalStokes::transform(Component component, int direction) const {
  return component == direction ? bases_[direction].faces : bases_[direction].centres;
}

void ModalStokes::add_forcing(Component component, const Field& source, Field& modes,
                              BoxScratch& scratch) const {
  const double keep = modes.empty() ? 0 : 1;
  modes.reshape(window(), source.layers());
  transform_both(transform(component, 0).from(source.window()[0]),
                 transform(component, 1).from(source.window()[1]), source, modes, keep,
                 scratch.partial);
}

void ModalStokes::read(Component component, const Field& modes, Field& target,
                       BoxScratch& scratch) const {
  transform_both(transform(component, 0).to(target.window()[0]),
                 transform(component, 1).to(target.window()[1]), modes, target, 0, scratch.partial);
}

std::vector<ModalStokes::Throughflow> ModalStokes::add_sides(std::span<const SideValues> sides,
                                                             BoxScratch& scratch) const {
  std::vector<Throughflow> flows;
  for (int layer = 0; layer < std::ssize(sides); ++layer) {
    for (const Side side : kSides) {
      const int normal = normal_direction(side);
      const int tangent = 1 - normal;
      const auto& given = sides[layer][side];
      if (!given[normal].empty())
        flows.push_back({layer, side, bases_[tangent].centres.modes_of(given[normal])});
      if (given[tangent].empty()) continue;
      const double weight = bases_[normal].ends[end_of(side)].given;
      double* closure = &scratch.ends[tangent](layer, end_of(side) * bases_[tangent].modes());
      for (const double mode : bases_[tangent].faces.modes_of(given[tangent]))
        *closure++ += weight * mode;
    }
  }
  return flows;
}

// The boundary faces' share d of the divergence moves to the right: fp -= d and f += G d.
std::array<const double*, 3> ModalStokes::with_sides(std::array<const double*, 3> rows, int y,
                                                     int layer, std::span<const Throughflow> flows,
                                                     Matrix& lines) const {
  const double* zeros = lines.row(3);
  for (const double*& row : rows) row = row == nullptr ? zeros : row;
  for (const Throughflow& flow : flows) {
    if (flow.layer != layer) continue;
    const int normal = normal_direction(flow.side);
    const std::vector<double>& across = bases_[normal].ends[end_of(flow.side)].force;
    const std::array given{rows[normal], rows[kP]};
    const std::array sums{lines.row(normal), lines.row(kP)};
    if (normal == 0) {
      add_throughflow(across, flow.modes[y], bases_[0].wavenumbers.data(), 0, given, sums);
    } else {
      add_throughflow(flow.modes, across[y], zeros, bases_[1].wavenumbers[y], given, sums);
    }
    rows[normal] = sums[0];
    rows[kP] = sums[1];
  }
  return rows;
}

void ModalStokes::invert_a(Matrix& a) const {
  const int nx = bases_[0].modes();
  for (int layer = 0; layer < a.rows(); ++layer) {
    for (int x = 0; x < nx; ++x) {
      const double low = a(layer, x);
      const double high = a(layer, nx + x);
      if (!equation_->incompressible()) {
        const Pair& factors = inverse_a_[x];
        a(layer, nx + x) = (high - factors[1][0] * low) / factors[1][1];
        a(layer, x) = (low - factors[0][1] * a(layer, nx + x)) / factors[0][0];
        continue;
      }
      a(layer, x) = inverse_a_[x][0][0] * low + inverse_a_[x][0][1] * high;
      a(layer, nx + x) = inverse_a_[x][1][0] * low + inverse_a_[x][1][1] * high;
    }
  }
}

// B and C each take one product with the table, for every layer and every pair of ends.
void ModalStokes::solve_capacitance(BoxScratch& scratch) const {
  auto& [a, b] = scratch.ends;
  auto& [by_x, by_y, copy] = scratch.pieces;
  const auto& x_ends = bases_[0].ends;
  const auto& y_ends = bases_[1].ends;
  const int nx = bases_[0].modes();
  const int ny = bases_[1].modes();
  const int pairs = 4 * a.rows();  // As [layer][y end][x end].

  by_x.reshape({{{0, pairs}, {0, nx}}}, 1);
  by_y.reshape({{{0, pairs}, {0, ny}}}, 1);
  for (int pair = 0; pair < pairs; ++pair) {
    const double* given = a.row(pair / 4);
    for (int x = 0; x < nx; ++x) {
      const auto& inverse = inverse_a_[x][pair / 2 % 2];
      by_x.row(x)[pair] =
          x_ends[pair % 2].closure[x] * (inverse[0] * given[x] + inverse[1] * given[nx + x]);
    }
  }
  multiply(coupling_.block(), by_x.along_y(), by_y.along_y());
  copy.reshape({{{0, 2 * ny}, {0, b.rows()}}}, 1);
  std::copy_n(b.row(0), copy.values().size(), copy.row(0));
  for (int pair = 0; pair < pairs; ++pair) {
    double* sum = copy.row(pair / 4) + pair % 2 * ny;
    for (int y = 0; y < ny; ++y) sum[y] -= y_ends[pair / 2 % 2].force[y] * by_y.row(y)[pair];
  }
  multiply(copy.along_x(), inverse_reduced_.block(), b.block());

  by_x.reshape({{{0, nx}, {0, pairs}}}, 1);
  by_y.reshape({{{0, ny}, {0, pairs}}}, 1);
  for (int pair = 0; pair < pairs; ++pair) {
    const double* given = &b(pair / 4, pair % 2 * ny);
    for (int y = 0; y < ny; ++y) by_y.row(pair)[y] = y_ends[pair / 2 % 2].closure[y] * given[y];
  }
  multiply(by_y.along_x(), coupling_.block(), by_x.along_x());
  for (int pair = 0; pair < pairs; ++pair) {
    double* sum = &a(pair / 4, pair / 2 % 2 * nx);
    for (int x = 0; x < nx; ++x) sum[x] -= x_ends[pair % 2].force[x] * by_x.row(pair)[x];
  }
  invert_a(a);
}

void ModalStokes::solve(const Modes& forcing, int layers, std::span<const SideValues> sides,
                        Modes& solution, BoxScratch& scratch) const {
  const int nx = bases_[0].modes();
  const int ny = bases_[1].modes();
  const auto& y_ends = bases_[1].ends;
  Matrix& a = scratch.ends[0];
  Matrix& b = scratch.ends[1];
  a.reset(layers, 2 * nx);
  b.reset(layers, 2 * ny);
  scratch.lines.reset(4, nx);
  const std::vector<Throughflow> flows = add_sides(sides, scratch);
  const std::array forced{!forcing[kU].empty(), !forcing[kV].empty(), !forcing[kP].empty()};
  for (Field& field : solution) field.reshape(window(), layers);
  const auto row = [&](int y, int layer) {
    std::array<const double*, 3> given{};
    for (const Component component : kComponents) {
      if (forced[component]) given[component] = forcing[component].row(y, layer);
    }
    return ModeRow{nx,
                   alpha_,
                   bases_[1].wavenumbers[y],
                   bases_[0].wavenumbers.data(),
                   inverse_k2_.row(y),
                   inverse_l_.row(y),
                   with_sides(given, y, layer, flows, scratch.lines)};
  };
  for (int y = 0; y < ny; ++y) {
    for (int layer = 0; layer < layers; ++layer) {
      close_row(row(y, layer), {y_ends[0].closure[y], y_ends[1].closure[y]}, bases_[0].ends,
                a.row(layer), {&b(layer, y), &b(layer, ny + y)});
    }
  }
  solve_capacitance(scratch);
  for (int y = ny - 1; y >= 0; --y) {  // The last rows are still in the cache.
    for (int layer = 0; layer < layers; ++layer) {
      solve_row(
          row(y, layer), {y_ends[0].force[y], y_ends[1].force[y]}, bases_[0].ends, a.row(layer),
          {b(layer, y), b(layer, ny + y)},
          {solution[kU].row(y, layer), solution[kV].row(y, layer), solution[kP].row(y, layer)});
    }
  }
}

}  // namespace ibse
