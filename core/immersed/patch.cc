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

Patch::Patch(const Discretisation& discretisation, int body, const StaggeredCalculus& calculus)
    : Patch(discretisation, body, calculus, nullptr) {
  discretisation_ = std::make_shared<const Discretisation>(discretisation);
}

Patch::Patch(std::shared_ptr<const Discretisation> discretisation, int body,
             const StaggeredCalculus& calculus, Extension::Library& library)
    : Patch(*discretisation, body, calculus, &library) {
  discretisation_ = std::move(discretisation);
}

Patch::Patch(const Discretisation& discretisation, int body, const StaggeredCalculus& calculus,
             Extension::Library* library)
    : body_(body),
      cells_(discretisation.bodies[body].cells),
      spacing_(discretisation.spacing),
      pin_(spacing_ / discretisation.bodies[body].size),
      compliance_(1 / (1 + discretisation.alpha * spacing_ * spacing_)),
      extrapolations_(std::make_shared<std::array<OnDemand, 3>>()) {
  const Method& method = discretisation.method;
  const BodyLayout& layout = discretisation.bodies[body];
  const Grid& grid = discretisation.grid;
  if (method.smoothness > 0) {
    extension_.emplace(discretisation, body, calculus, library);
  } else if (!method.scalar) {
    for (const BoundaryNode& node : layout.nodes) normals_.push_back(node.normal);
  }
  const Kernel kernel = Kernel::of(method.kernel);
  for (const Component component : kComponents) {
    couplings_.emplace_back(kernel, grid, component, cells_, layout.nodes,
                            method.multipliers(component), spacing_);
    Field depth = depth_field(grid, component, cells_, discretisation.curves[body], spacing_);
    const Window owned = owned_points(discretisation, component);
    masks_[component].reset(depth.window(), 1);
    solids_[component].reset(depth.window(), 1);
    const auto [left, below] = depth.corner();
    for (int y = owned[1].first - below; y < owned[1].end() - below; ++y) {
      for (int x = owned[0].first - left; x < owned[0].end() - left; ++x) {
        if (extension_) masks_[component].row(y)[x] = mask_at(depth.row(y)[x], method.mask_width);
        solids_[component].row(y)[x] = solid_at(depth.row(y)[x]);
        if (masks_[component].row(y)[x] != 0)
          supports_[component] = hull(supports_[component], {{{left + x, 1}, {below + y, 1}}});
      }
    }
  }
}

Window Patch::owned_points(const Discretisation& discretisation, Component component) const {
  Window owned = Grid::points(component, cells_);
  for (const int direction : {0, 1}) {
    if (discretisation.bodies[body_].wraps[direction])
      owned[direction] = discretisation.grid.whole()[direction];
  }
  return owned;
}

const Extrapolation& Patch::extrapolation(Component component) const {
  OnDemand& wanted = (*extrapolations_)[component];
  std::call_once(wanted.made, [&] {
    if (!extension_) return;
    const Discretisation& given = *discretisation_;
    const Field depth = depth_field(given.grid, component, cells_, given.curves[body_], spacing_);
    wanted.value =
        Extrapolation(given.grid, depth, owned_points(given, component), given.solids[component]);
  });
  return wanted.value;
}

// The extrapolations count whether or not they are made yet, so that the size never changes.
std::size_t Patch::bytes() const {
  constexpr std::size_t kExtrapolationBytesPerNode = 15000;
  std::size_t total = extension_ ? extension_->bytes() + kExtrapolationBytesPerNode * nodes() : 0;
  for (const Component component : kComponents)
    total += couplings_[component].bytes() + masks_[component].bytes() + solids_[component].bytes();
  return total;
}

void Patch::extend(Block<const double> multipliers, Fields& extension, Fields& forcing,
                   bool forcing_only, BoxScratch& scratch) const {
  for (const Component component : kComponents) {
    const Coupling& coupling = couplings_[component];
    const auto own = multipliers.part(0, offset(component), multipliers.rows, coupling.size());
    extension[component].clear();
    forcing[component].clear();
    if (all_zero(own)) continue;
    Field& spread = (extension_ ? extension : forcing)[component];
    spread.reset(Grid::points(component, cells_), own.rows);
    for (int layer = 0; layer < own.rows; ++layer)
      coupling.spread(own.part(layer, 0, 1, own.columns).data, spread.layer(layer));
    if (!extension_) spread.scale(1 / (spacing_ * spacing_));
  }
  if (extension_) extension_->extend(extension, forcing, forcing_only, scratch);
}

const Fields& Patch::apply_mask(Fields& forcing, Fields& trimmed) const {
  if (!extension_) return forcing;
  for (const Component component : kComponents) {
    trimmed[component].clear();
    if (forcing[component].empty()) continue;
    forcing[component].weight_by(masks_[component]);
    trimmed[component].assign(forcing[component], supports_[component]);
  }
  return trimmed;
}

void Patch::pin_pressure(Block<const double> multipliers, Block<double> rows) const {
  const int count = static_cast<int>(normals_.size());
  for (int layer = 0; layer < rows.rows && count > 0; ++layer) {
    const double* force = multipliers.part(layer, 0, 1, 1).data;
    double* row = rows.part(layer, 0, 1, 1).data;
    double mean = 0;
    for (int node = 0; node < count; ++node)
      mean += dot(normals_[node], {force[node], force[count + node]}) / count;

    for (int node = 0; node < count; ++node) {
      for (const Component component : kVelocities)
        row[component * count + node] += compliance_ * mean * normals_[node][component];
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
    const Coupling& coupling = couplings_[component];
    if (fields[component].empty() || coupling.size() == 0) continue;
    const double scale = (is_extension ? -1 : 1) * (component == kP ? spacing_ : 1);
    for (int layer = 0; layer < rows.rows; ++layer) {
      coupling.interpolate(fields[component], layer, traces.data());
      if (component != kP && extension_) {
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
