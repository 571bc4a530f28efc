#include "core/box/modal_stokes.h"

#include <algorithm>
#include <cmath>
#include <utility>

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
  std::array<double*, 3> values;
};

// Solves each mode in place, and subtracts what u and v give in the closures from a and b.
IBSE_VECTORISED void solve_row(ModeRow row, std::array<double, 2> y_closure,
                               const std::array<EndCondition, 2>& x_ends, double* a,
                               std::array<double*, 2> b) {
  const int count = row.count;
  const double sy = row.sy;
  const double* sx = row.sx;
  double* u = row.values[kU];
  double* v = row.values[kV];
  double* p = row.values[kP];
  const double* left = x_ends[0].closure.data();
  const double* right = x_ends[1].closure.data();
  double at_left = 0;
  double at_right = 0;
#pragma omp simd reduction(+ : at_left, at_right)
  for (int x = 0; x < count; ++x) {
    const double helmholtz = row.alpha + sx[x] * sx[x] + sy * sy;
    const double pressure = (sx[x] * u[x] + sy * v[x] + helmholtz * p[x]) * row.inverse_k2[x];
    const double along = (u[x] - sx[x] * pressure) * row.inverse_l[x];
    const double across = (v[x] - sy * pressure) * row.inverse_l[x];
    p[x] = pressure;
    u[x] = along;
    v[x] = across;
    a[x] -= y_closure[0] * along;
    a[count + x] -= y_closure[1] * along;
    at_left += left[x] * across;
    at_right += right[x] * across;
  }
  *b[0] -= at_left;
  *b[1] -= at_right;
}

// Adds the response to the end unknowns.
IBSE_VECTORISED void correct_row(ModeRow row, std::array<double, 2> y_force,
                                 const std::array<EndCondition, 2>& x_ends, const double* a,
                                 std::array<double, 2> b) {
  const int count = row.count;
  const double sy = row.sy;
  const double* sx = row.sx;
  double* u = row.values[kU];
  double* v = row.values[kV];
  double* p = row.values[kP];
  const double* left = x_ends[0].force.data();
  const double* right = x_ends[1].force.data();
#pragma omp simd
  for (int x = 0; x < count; ++x) {
    const double fu = y_force[0] * a[x] + y_force[1] * a[count + x];
    const double fv = left[x] * b[0] + right[x] * b[1];
    const double pressure = (sx[x] * fu + sy * fv) * row.inverse_k2[x];
    p[x] += pressure;
    u[x] += (fu - sx[x] * pressure) * row.inverse_l[x];
    v[x] += (fv - sy * pressure) * row.inverse_l[x];
  }
}

double inverse_or_zero(double value) { return value == 0 ? 0 : 1 / value; }

}  // namespace

ModalStokes::ModalStokes(std::array<AxisBasis, 2> bases, double alpha, bool scalar)
    : bases_(std::move(bases)),
      alpha_(alpha),
      scalar_(scalar),
      inverse_k2_(bases_[1].modes(), bases_[0].modes()),
      inverse_l_(bases_[1].modes(), bases_[0].modes()) {
  for (int y = 0; y < bases_[1].modes(); ++y) {
    for (int x = 0; x < bases_[0].modes(); ++x) {
      const Vector2 wave{bases_[0].wavenumbers[x], bases_[1].wavenumbers[y]};
      inverse_k2_(y, x) = scalar ? 0 : inverse_or_zero(dot(wave, wave));
      inverse_l_(y, x) = inverse_or_zero(alpha + dot(wave, wave));
    }
  }
  if (alpha == 0) add_anchors();
  factor_capacitance();
}

// A component may slide as a whole if it has a constant mode along its own axis: between two
// outflows, or round a periodic one.
void ModalStokes::add_anchors() {
  const double drag = std::pow(std::min(bases_[0].wavenumbers[1], bases_[1].wavenumbers[1]), 2);
  for (const Component component : kVelocities) {
    const AxisBasis& own = bases_[component];
    const AxisBasis& other = bases_[1 - component];
    if (own.wavenumbers[0] != 0 || own.first_face_mode != 0 || (scalar_ && component == kV))
      continue;
    Anchor anchor{component, {}, drag};
    anchor.mode[1 - component] = other.first_centre_mode;
    const double stiffness = std::pow(other.wavenumbers[other.first_centre_mode], 2);
    inverse_l_(anchor.mode[1], anchor.mode[0]) = 1 / (stiffness + drag);
    if (stiffness > 0) anchor.other_gain = 1 + drag / stiffness;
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
    const double response = (wavenumber == 0 || scalar_ ? 1 : ratio) * inverse_l_(y, x);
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
  a_to_rb_.reset(2 * ny, 2 * nx);
  b_to_a_.reset(2 * nx, 2 * ny);
  for (int x = 0; x < nx; ++x) {
    const Pair block = end_block(kU, x);
    const double scale = 1 / (block[0][0] * block[1][1] - block[0][1] * block[1][0]);
    const Pair& inverted =
        inverse_a_.emplace_back(Pair{{{scale * block[1][1], -scale * block[0][1]},
                                      {-scale * block[1][0], scale * block[0][0]}}});
    for (int y = 0; y < ny; ++y) {
      const double coupling = -bases_[0].wavenumbers[x] * bases_[1].wavenumbers[y] *
                              inverse_k2_(y, x) * inverse_l_(y, x);
      for (const int x_end : {0, 1}) {
        for (const int y_end : {0, 1}) {
          a_to_rb_(x_end * ny + y, y_end * nx + x) =
              x_ends[x_end].closure[x] * coupling * y_ends[y_end].force[y];
          b_to_a_(y_end * nx + x, x_end * ny + y) = (inverted[y_end][0] * y_ends[0].closure[y] +
                                                     inverted[y_end][1] * y_ends[1].closure[y]) *
                                                    coupling * x_ends[x_end].force[x];
        }
      }
    }
  }
  Matrix reduced(2 * ny, 2 * ny);
  multiply(a_to_rb_.block(), b_to_a_.block(), reduced.block(), Transpose::none, -1);
  for (int y = 0; y < ny; ++y) {
    const Pair block = end_block(kV, y);
    for (const int row : {0, 1}) {
      for (const int column : {0, 1}) reduced(row * ny + y, column * ny + y) += block[row][column];
    }
  }
  reduced_ = Lu(reduced.transposed());
}

std::size_t ModalStokes::bytes() const {
  return bases_[0].bytes() + bases_[1].bytes() + inverse_k2_.bytes() + inverse_l_.bytes() +
         a_to_rb_.bytes() + b_to_a_.bytes() + reduced_.bytes();
}

void ModalStokes::add_sides(const SideValues& sides, int layer, Modes& modes,
                            BoxScratch& scratch) const {
  for (const Side side : kSides) {
    const int normal = normal_direction(side);
    const int tangent = 1 - normal;
    const EndCondition& end = bases_[normal].ends[end_of(side)];
    if (!sides[side][tangent].empty()) {
      const auto given = multiply(bases_[tangent].faces.to_modes, sides[side][tangent]);
      double* closure = &scratch.ends[tangent](layer, end_of(side) * bases_[tangent].modes());
      for (std::size_t mode = 0; mode < given.size(); ++mode) {
        closure[mode] += end.given * given[mode];
      }
    }
    if (sides[side][normal].empty()) continue;
    // The boundary faces' share d of the divergence moves to the right: fp -= d and f += G d.
    const auto given = multiply(bases_[tangent].centres.to_modes, sides[side][normal]);
    const std::vector<double>& along_x = normal == 0 ? end.force : given;
    const std::vector<double>& along_y = normal == 0 ? given : end.force;
    const std::vector<double>& wavenumbers = bases_[normal].wavenumbers;
    for (int y = 0; y < bases_[1].modes(); ++y) {
      double* momentum = modes[normal].row(y, layer);
      double* source = modes[kP].row(y, layer);
      for (int x = 0; x < bases_[0].modes(); ++x) {
        const double share = along_x[x] * along_y[y];
        momentum[x] += wavenumbers[normal == 0 ? x : y] * share;
        source[x] -= share;
      }
    }
  }
}

void ModalStokes::solve_capacitance(BoxScratch& scratch) const {
  auto& [a, b] = scratch.ends;
  const int nx = bases_[0].modes();
  for (int layer = 0; layer < a.rows(); ++layer) {
    for (int x = 0; x < nx; ++x) {
      const double low = a(layer, x);
      const double high = a(layer, nx + x);
      a(layer, x) = inverse_a_[x][0][0] * low + inverse_a_[x][0][1] * high;
      a(layer, nx + x) = inverse_a_[x][1][0] * low + inverse_a_[x][1][1] * high;
    }
  }
  multiply(a.block(), a_to_rb_.block(), b.block(), Transpose::right, -1, 1);
  reduced_.solve(b);
  multiply(b.block(), b_to_a_.block(), a.block(), Transpose::right, -1, 1);
}

void ModalStokes::solve(Modes& modes, std::span<const SideValues> sides,
                        BoxScratch& scratch) const {
  const int layers = modes[kU].layers();
  const int nx = bases_[0].modes();
  const int ny = bases_[1].modes();
  const auto& y_ends = bases_[1].ends;
  Matrix& a = scratch.ends[0];
  Matrix& b = scratch.ends[1];
  a.reset(layers, 2 * nx);
  b.reset(layers, 2 * ny);
  for (int layer = 0; layer < static_cast<int>(sides.size()); ++layer) {
    add_sides(sides[layer], layer, modes, scratch);
  }
  const auto row = [&](int y, int layer) {
    return ModeRow{nx,
                   alpha_,
                   bases_[1].wavenumbers[y],
                   bases_[0].wavenumbers.data(),
                   inverse_k2_.row(y),
                   inverse_l_.row(y),
                   {modes[kU].row(y, layer), modes[kV].row(y, layer), modes[kP].row(y, layer)}};
  };
  for (int y = 0; y < ny; ++y) {
    for (int layer = 0; layer < layers; ++layer) {
      solve_row(row(y, layer), {y_ends[0].closure[y], y_ends[1].closure[y]}, bases_[0].ends,
                a.row(layer), {&b(layer, y), &b(layer, ny + y)});
    }
  }
  solve_capacitance(scratch);
  for (int y = 0; y < ny; ++y) {
    for (int layer = 0; layer < layers; ++layer) {
      correct_row(row(y, layer), {y_ends[0].force[y], y_ends[1].force[y]}, bases_[0].ends,
                  a.row(layer), {b(layer, y), b(layer, ny + y)});
    }
  }
  for (const Anchor& anchor : anchors_) {
    for (int layer = 0; layer < layers; ++layer)
      modes[1 - anchor.component].row(anchor.mode[1], layer)[anchor.mode[0]] *= anchor.other_gain;
  }
}

}  // namespace ibse
