#include "core/immersed/patch.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace ibse {
namespace {

// A smooth step with its second moment cancelled.
double solid_at(double depth) {
  constexpr double kWidth = 0.8;
  if (std::abs(depth) >= kDepthReach) return smooth_step(depth, 0);
  const double z = depth / kWidth;
  return smooth_step(depth, kWidth) + z * std::exp(-z * z / 2) / std::sqrt(8 * std::numbers::pi);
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
      cell_size_(discretisation.cell_size(body)),
      condition_(discretisation.bodies[body].role.condition),
      forcing_(WallForcing::make(discretisation, body, calculus, library)),
      extrapolations_(std::make_shared<std::array<OnDemand, 3>>()) {
  const Method& method = discretisation.method;
  const BodyLayout& layout = discretisation.bodies[body];
  const Grid& grid = discretisation.grid;
  const Kernel kernel = Kernel::of(method.kernel);
  for (const Component component : kComponents) {
    couplings_.emplace_back(kernel, grid, component, cells_, layout.nodes,
                            method.multipliers(component), cell_size_);
    Field depth = depth_field(grid, component, cells_, discretisation.curves[body], cell_size_);
    const Window owned = owned_points(discretisation, component);
    masks_[component].reset(depth.window(), 1);
    solids_[component].reset(depth.window(), 1);
    const auto [left, below] = depth.corner();
    for (int y = owned[1].first - below; y < owned[1].end() - below; ++y) {
      for (int x = owned[0].first - left; x < owned[0].end() - left; ++x) {
        masks_[component].row(y)[x] = forcing_->mask(depth.row(y)[x]);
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
    if (!extension()) return;
    const Discretisation& given = *discretisation_;
    const Field depth = depth_field(given.grid, component, cells_, given.curves[body_], cell_size_);
    wanted.value =
        Extrapolation(given.grid, depth, owned_points(given, component), given.solids[component]);
  });
  return wanted.value;
}

// The extrapolations count whether or not they are made yet, so that the size never changes.
std::size_t Patch::bytes() const {
  constexpr std::size_t kExtrapolationBytesPerNode = 15000;
  std::size_t total = extension() ? extension()->bytes() + kExtrapolationBytesPerNode * nodes() : 0;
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
    Field& spread = extension[component];
    spread.reset(Grid::points(component, cells_), own.rows);
    for (int layer = 0; layer < own.rows; ++layer)
      coupling.spread(own.part(layer, 0, 1, own.columns).data, spread.layer(layer));
  }
  forcing_->force(extension, forcing, forcing_only, scratch);
}

const Fields& Patch::apply_mask(Fields& forcing, Fields& trimmed) const {
  return forcing_->keep_masked(masks_, supports_, forcing, trimmed);
}

void Patch::pin_pressure(Block<const double> multipliers, Block<double> rows) const {
  forcing_->pin_multipliers(multipliers, rows);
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
    const double scale = (is_extension ? -1 : 1) * (component == kP ? cell_size_ : 1);
    for (int layer = 0; layer < rows.rows; ++layer) {
      coupling.interpolate(fields[component], layer, traces.data());
      double* row = rows.part(layer, offset(component), 1, coupling.size()).data;
      // The first rows of a field that diffuses are its wall condition, and the rest match it to
      // its extension.
      const int first = component == kP ? 0 : nodes();
      for (int node = 0; node < first && !is_extension; ++node) {
        row[node] += condition_.value * traces[node];
        if (condition_.gradient != 0)
          row[node] += condition_.gradient * traces[first + node] / cell_size_;
      }
      if (component != kP) forcing_->pin_traces(traces);
      for (int entry = first; entry < coupling.size(); ++entry) row[entry] += scale * traces[entry];
    }
  }
}

}  // namespace ibse
