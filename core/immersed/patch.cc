#include "core/immersed/patch.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace ibse {
namespace {

double mask_at(double depth, double width) {
  if (width == 0 || std::abs(depth) >= kDepthReach) return depth > 0 ? 1 : 0;
  return (1 + std::erf(depth / (width * std::numbers::sqrt2))) / 2;
}

// A smooth step with its second moment cancelled.
double solid_at(double depth) {
  constexpr double kWidth = 0.8;
  if (std::abs(depth) >= kDepthReach) return mask_at(depth, 0);
  const double z = depth / kWidth;
  return mask_at(depth, kWidth) + z * std::exp(-z * z / 2) / std::sqrt(8 * std::numbers::pi);
}

bool all_zero(Block<const double> block) {
  for (int row = 0; row < block.rows; ++row) {
    const double* values = block.part(row, 0, 1, block.columns).data;
    if (std::any_of(values, values + block.columns, [](double value) { return value != 0; })) {
      return false;
    }
  }
  return true;
}

}  // namespace

Patch::Patch(const Discretisation& discretisation, int body)
    : cells_(discretisation.bodies[body].cells),
      spacing_(discretisation.spacing),
      pin_(spacing_ / discretisation.bodies[body].size),
      extension_(discretisation, body) {
  const Method& method = discretisation.method;
  const Kernel kernel = Kernel::spline_12();
  for (const Component component : kComponents) {
    couplings_.emplace_back(kernel, discretisation.grid, component, cells_,
                            discretisation.bodies[body].nodes,
                            method.smoothness + (component == kP ? 0 : 1), spacing_);
    const Field depth =
        depth_field(discretisation.grid, component, cells_, discretisation.curves[body], spacing_);
    extrapolations_[component] = Extrapolation(depth, discretisation.solids[component]);
    masks_[component] = solids_[component] = depth;
    for (double& value : masks_[component].values()) value = mask_at(value, method.mask_width);
    for (double& value : solids_[component].values()) value = solid_at(value);
  }
}

std::size_t Patch::bytes() const {
  std::size_t total = extension_.bytes();
  for (const Component component : kComponents) {
    total += couplings_[component].bytes() + extrapolations_[component].bytes() +
             masks_[component].bytes() + solids_[component].bytes();
  }
  return total;
}

void Patch::extend(Block<const double> multipliers, Fields& extension, FftScratch& scratch) const {
  for (const Component component : kComponents) {
    const Coupling& coupling = couplings_[component];
    const auto own = multipliers.part(0, offset(component), multipliers.rows, coupling.size());
    extension[component].clear();
    if (all_zero(own)) continue;
    extension[component].reshape(Grid::points(component, cells_), own.rows);
    for (int layer = 0; layer < own.rows; ++layer) {
      extension_.extend(component, coupling, own.part(layer, 0, 1, own.columns).data,
                        extension[component], layer, scratch);
    }
  }
}

void Patch::add_solution(const Fields& solution, Block<double> rows) const {
  add_conditions(solution, false, rows);
}

void Patch::subtract_extension(const Fields& extension, Block<double> rows) const {
  add_conditions(extension, true, rows);
}

void Patch::add_conditions(const Fields& fields, bool is_extension, Block<double> rows) const {
  std::vector<double> traces(couplings_[kU].size());
  for (const Component component : kComponents) {
    if (fields[component].empty()) continue;
    const Coupling& coupling = couplings_[component];
    const double scale = (is_extension ? -1 : 1) * (component == kP ? spacing_ : 1);
    for (int layer = 0; layer < rows.rows; ++layer) {
      coupling.interpolate(fields[component], layer, traces.data());
      if (component != kP) {
        // Derivatives alone would leave a constant in u - xi free when alpha = 0.
        const double mean = std::accumulate(traces.data(), &traces[nodes()], 0.0) / nodes();
        for (int node = 0; node < nodes(); ++node) traces[nodes() + node] += pin_ * mean;
      }
      double* row = rows.part(layer, offset(component), 1, coupling.size()).data;
      const int first = is_extension && component != kP ? nodes() : 0;
      for (int entry = first; entry < coupling.size(); ++entry) row[entry] += scale * traces[entry];
    }
  }
}

}  // namespace ibse
