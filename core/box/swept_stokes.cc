#include "core/box/swept_stokes.h"

#include <algorithm>
#include <cstdint>
#include <utility>

namespace ibse {
namespace {

constexpr int kStrip = Strip::kModes;
constexpr int kEndCells = 4;  // How far a closure reaches.

// The padding repeats the last one.
std::vector<double> wavenumbers_in_strips(const AxisBasis& basis, int width) {
  std::vector<double> result = basis.wavenumbers;
  result.resize(width, result.back());
  return result;
}

// The basis is transposed.
std::vector<double> mean_weights(const AxisBasis& basis) {
  std::vector<double> weights;
  for (int cell = 0; basis.first_face_mode == 1 && cell < basis.modes(); ++cell)
    weights.push_back(basis.centres.to_points(0, 0) * basis.centres.to_modes(cell, 0));
  return weights;
}

Transform padded_and_transposed(const Transform& transform, int width) {
  const int points = transform.to_points.rows();
  const int modes = transform.to_points.columns();
  Transform result{Matrix(width, points), Matrix(points, width), true};
  transpose(transform.to_points.block(), result.to_points.block().part(0, 0, modes, points));
  transpose(transform.to_modes.block(), result.to_modes.block().part(0, 0, points, modes));
  return result;
}

void transpose_layers(const Field& source, Field& target) {
  for (int layer = 0; layer < source.layers(); ++layer)
    transpose(source.layer(layer), target.layer(layer));
}

// Room for so many strips, aligned so that none straddles two cache lines. Its values are
// unspecified.
double* strips_in(Field& storage, int count) {
  storage.reshape({{{0, kStrip}, {0, count + 1}}}, 1);
  return storage.row(0) +
         (kStrip - reinterpret_cast<std::uintptr_t>(storage.row(0)) / sizeof(double) % kStrip);
}

IBSE_VECTORISED void copy_strips(int count, const double* source, std::ptrdiff_t source_stride,
                                 double* target, std::ptrdiff_t target_stride) {
  for (int point = 0; point < count; ++point)
    Strip::at(source + point * source_stride).put(target + point * target_stride);
}

IBSE_VECTORISED void add_outer_product(std::span<const double> along, const double* across,
                                       double* line) {
  const Strip modes = Strip::at(across);
  for (const double value : along) {
    (Strip::at(line) + value * modes).put(line);
    line += kStrip;
  }
}

// `sums` has half a strip for each end, at each point.
IBSE_VECTORISED void add_closures(int count, const double* line,
                                  std::array<const double*, 2> closures, double* sums) {
  const Strip low = Strip::at(closures[0]);
  const Strip high = Strip::at(closures[1]);
  for (int point = 0; point < count; ++point, line += kStrip, sums += kStrip) {
    const Strip value = Strip::at(line);
    const Strip sum = Strip::at(sums);
    Strip{sum.low + low.low * value.low + low.high * value.high,
          sum.high + high.low * value.low + high.high * value.high}
        .put(sums);
  }
}

}  // namespace

SweptStokes::Trimmed::Trimmed(const std::vector<double>& all) {
  const auto matters = [](double value) { return value != 0; };
  const auto end = std::find_if(all.rbegin(), all.rend(), matters).base();
  const auto begin = std::find_if(all.begin(), end, matters);
  first = static_cast<int>(begin - all.begin());
  values.assign(begin, end);
}

SweptStokes::SweptStokes(std::array<AxisBasis, 2> bases, int direction,
                         const AxisOperators& operators, double alpha)
    : direction_(direction),
      modal_({std::move(bases[direction]), std::move(bases[1 - direction])}, alpha,
             stokes_equation()),
      cells_(operators.divergence.rows()),
      width_((modal_.basis(1).modes() + kStrip - 1) / kStrip * kStrip),
      sweep_(operators, wavenumbers_in_strips(modal_.basis(1), width_),
             mean_weights(modal_.basis(0)), alpha),
      transforms_{padded_and_transposed(modal_.basis(1).centres, width_),
                  padded_and_transposed(modal_.basis(1).faces, width_)} {
  for (const int end : {0, 1}) {
    const EndCondition& condition = operators.ends[end];
    ends_[end] = {Trimmed(condition.force), Trimmed(multiply(operators.gradient, condition.force)),
                  Trimmed(condition.closure)};
    mode_closures_[end] = padded(modal_.basis(1).ends[end].closure);
  }
}

std::size_t SweptStokes::bytes() const {
  return modal_.bytes() + sweep_.bytes() + 4 * transforms_[1].to_modes.bytes();
}

std::vector<double> SweptStokes::padded(std::span<const double> modes, double scale) const {
  std::vector<double> result(width_);
  std::ranges::transform(modes, result.begin(), [=](double value) { return scale * value; });
  return result;
}

void SweptStokes::add_forcing(Component component, const Field& source, Field& modes,
                              BoxScratch& scratch) const {
  const Component own = turned(component);
  const Range along = source.window()[direction_];
  const Range across = source.window()[1 - direction_];
  const int layers = source.layers();
  if (direction_ == 0) {
    scratch.partial.reshape({across, along}, layers);
    transpose_layers(source, scratch.partial);
  }
  const double keep = modes.empty() ? 0 : 1;
  const Window given{{{0, width_}, along}};
  if (modes.empty()) modes.reshape(given, layers);
  if (hull(modes.window(), given) != modes.window()) {
    Field& narrow = scratch.set_aside[component];
    std::swap(modes, narrow);
    modes.reset(window(own), layers);
    std::ranges::copy(narrow.values(), modes.row(narrow.window()[1].first));
  }
  multiply((direction_ == 0 ? scratch.partial : source).along_x(),
           transforms_[own == kV ? 1 : 0].from(across),
           modes.along_x().part((along.first - modes.window()[1].first) * layers, 0,
                                along.count * layers, width_),
           Transpose::none, 1, keep);
}

void SweptStokes::read(Component component, const Field& modes, Field& target,
                       BoxScratch& scratch) const {
  const Range along = target.window()[direction_];
  const Range across = target.window()[1 - direction_];
  const int layers = target.layers();
  Field& found = direction_ == 0 ? scratch.partial : target;
  found.reshape({across, along}, layers);
  multiply(modes.along_x().part((along.first - modes.window()[1].first) * layers, 0,
                                along.count * layers, width_),
           transforms_[turned(component) == kV ? 1 : 0].to(across), found.along_x());
  if (direction_ == 0) transpose_layers(found, target);
}

// The boundary faces' share d of the divergence moves to the right: fp -= d and f += grad d.
std::vector<SweptStokes::Product> SweptStokes::add_sides(std::span<const SideValues> sides,
                                                         BoxScratch& scratch) const {
  const AxisBasis& across = modal_.basis(1);
  std::vector<Product> products;
  for (int layer = 0; layer < std::ssize(sides); ++layer) {
    for (const int end : {0, 1}) {
      const auto& at_end = sides[layer][side_at(direction_, end)];
      if (!at_end[turned(kU)].empty()) {
        const std::vector<double> flow = across.centres.modes_of(at_end[turned(kU)]);
        const auto& [force, gradient, closure] = ends_[end];
        products.push_back({layer, kP, force.first, force.values, padded(flow, -1)});
        products.push_back({layer, kU, gradient.first, gradient.values, padded(flow)});
      }
      if (!at_end[turned(kV)].empty()) {
        std::ranges::transform(across.faces.modes_of(at_end[turned(kV)]),
                               &scratch.ends[1](layer, end * across.modes()),
                               [&](double mode) { return modal_.basis(0).ends[end].given * mode; });
      }
      const auto& at_flank = sides[layer][side_at(1 - direction_, end)];
      if (!at_flank[turned(kV)].empty()) {
        std::vector<double> force = padded(across.ends[end].force);
        products.push_back({layer, kP, 0, at_flank[turned(kV)], padded(force, -1)});
        for (int mode = 0; mode < across.modes(); ++mode) force[mode] *= across.wavenumbers[mode];
        products.push_back({layer, kV, 0, at_flank[turned(kV)], std::move(force)});
      }
      std::ranges::transform(at_flank[turned(kU)], scratch.lines.row(2 * layer + end),
                             [&](double value) { return across.ends[end].given * value; });
    }
  }
  return products;
}

Sweep::Lines SweptStokes::sweep(const std::array<const Field*, 3>& forcing,
                                std::span<const Product> products, int strip, int layer,
                                std::span<const Range> wanted, BoxScratch& scratch) const {
  double* room = strips_in(scratch.partial, 4 * points(kU));
  Sweep::Lines lines{};
  for (int line = 0; line < 4; ++line) lines[line] = room + line * kStrip * points(kU);
  for (const Component own : kComponents) {
    const Range given = forcing[own] == nullptr ? Range{} : forcing[own]->window()[1];
    std::fill_n(lines[own], kStrip * given.first, 0.0);
    std::fill(lines[own] + kStrip * given.end(), lines[own] + kStrip * points(own), 0.0);
    if (given.count == 0) continue;
    copy_strips(given.count, forcing[own]->row(0, layer) + kStrip * strip,
                forcing[own]->along_y().stride, lines[own] + kStrip * given.first, kStrip);
  }
  for (const Product& product : products) {
    if (product.layer == layer)
      add_outer_product(product.along, &product.across[kStrip * strip],
                        lines[product.component] + kStrip * product.first);
  }
  sweep_.solve(strip, lines, wanted);
  return lines;
}

void SweptStokes::close(const std::array<const Field*, 3>& forcing,
                        std::span<const Product> products, BoxScratch& scratch) const {
  Matrix& b = scratch.ends[1];
  const int layers = b.rows();
  const int modes = modal_.basis(1).modes();
  const int faces = points(kU);
  const std::array near_ends{Range{0, kEndCells}, Range{cells_ - kEndCells, kEndCells}};
  double* sums = strips_in(scratch.folded, layers * faces);
  std::fill_n(sums, kStrip * layers * faces, 0.0);
  for (int first = 0; first < width_; first += kStrip) {
    for (int layer = 0; layer < layers; ++layer) {
      const Sweep::Lines lines =
          sweep(forcing, products, first / kStrip, layer, near_ends, scratch);
      add_closures(faces, lines[kU], {&mode_closures_[0][first], &mode_closures_[1][first]},
                   sums + kStrip * layer * faces);
      for (const int end : {0, 1}) {
        const double* values = lines[kV] + kStrip * ends_[end].closure.first;
        for (const double weight : ends_[end].closure.values) {
          for (int mode = 0; mode < std::min(kStrip, modes - first); ++mode)
            b(layer, end * modes + first + mode) -= weight * values[mode];
          values += kStrip;
        }
      }
    }
  }
  for (int layer = 0; layer < layers; ++layer) {
    for (int face = 0; face < faces; ++face) {
      for (const int end : {0, 1}) {
        scratch.lines(2 * layer + end, face) -= (sums[0] + sums[1]) + (sums[2] + sums[3]);
        sums += kStrip / 2;
      }
    }
  }
}

void SweptStokes::add_end_forces(std::vector<Product>& products, BoxScratch& scratch) const {
  const Matrix& b = scratch.ends[1];
  const AxisBasis& along = modal_.basis(0);
  const AxisBasis& across = modal_.basis(1);
  scratch.ends[0].reset(b.rows(), 2 * along.modes());
  const Block<double> a{scratch.ends[0].row(0), 2 * b.rows(), along.modes(), along.modes()};
  multiply(scratch.lines.block(), along.faces.to_modes.block(), a);
  modal_.solve_capacitance(scratch);
  multiply(a, along.faces.to_points.block(), scratch.lines.block());
  for (int layer = 0; layer < b.rows(); ++layer) {
    for (const int end : {0, 1}) {
      products.push_back({layer, kU, 0, std::span(scratch.lines.row(2 * layer + end), points(kU)),
                          padded(across.ends[end].force)});
      products.push_back({layer, kV, ends_[end].force.first, ends_[end].force.values,
                          padded(std::span(b.row(layer) + end * across.modes(), across.modes()))});
    }
  }
}

void SweptStokes::solve(const Window& cells, const Modes& forcing, int layers,
                        std::span<const SideValues> sides, Modes& solution,
                        BoxScratch& scratch) const {
  const Range wanted = cells[direction_];
  std::array<const Field*, 3> given{};
  for (const Component own : kComponents) {
    const Component component = turned(own);
    if (!forcing[component].empty()) given[own] = &forcing[component];
    const Window kept{{{0, width_}, {wanted.first, wanted.count + (own == kU ? 1 : 0)}}};
    if (given[own] == &solution[component] && given[own]->window() != kept) {
      std::swap(scratch.set_aside[component], solution[component]);
      given[own] = &scratch.set_aside[component];
    }
    solution[component].reshape(kept, layers);
  }
  scratch.lines.reset(2 * layers, points(kU));
  scratch.ends[1].reset(layers, 2 * modal_.basis(1).modes());
  std::vector<Product> products = add_sides(sides, scratch);
  close(given, products, scratch);
  add_end_forces(products, scratch);
  for (int strip = width_ / kStrip - 1; strip >= 0; --strip) {  // The last are still in the cache.
    for (int layer = 0; layer < layers; ++layer) {
      const Sweep::Lines lines = sweep(given, products, strip, layer, {&wanted, 1}, scratch);
      for (const Component own : kComponents) {
        Field& target = solution[turned(own)];
        copy_strips(target.rows(), lines[own] + kStrip * wanted.first, kStrip,
                    target.row(0, layer) + kStrip * strip, target.along_y().stride);
      }
    }
  }
}

}  // namespace ibse
