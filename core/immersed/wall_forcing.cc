#include "core/immersed/wall_forcing.h"

#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>
#include <vector>

namespace ibse {
namespace {

class SpreadForcing final : public WallForcing {
 public:
  SpreadForcing(const Discretisation& discretisation, int patch)
      : cell_area_(std::pow(discretisation.cell_size(patch), 2)),
        compliance_(1 / (1 + discretisation.alpha * cell_area_)) {
    if (!discretisation.equation().incompressible()) return;
    for (const BoundaryNode& node : discretisation.bodies[patch].nodes)
      normals_.push_back(node.normal);
  }

  double mask(double /*depth*/) const override { return 0; }

  void force(Fields& fields, Fields& forcing, bool /*forcing_only*/,
             BoxScratch& /*scratch*/) const override {
    std::swap(fields, forcing);
    for (Field& field : fields) field.clear();
    for (Field& field : forcing) {
      if (!field.empty()) field.scale(1 / cell_area_);
    }
  }

  const Fields& keep_masked(const Fields& /*masks*/, const std::array<Window, 3>& /*supports*/,
                            Fields& forcing, Fields& /*trimmed*/) const override {
    return forcing;
  }

  // A uniform normal force only shifts the pressure in the solid.
  void pin_multipliers(Block<const double> multipliers, Block<double> rows) const override {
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

 private:
  double cell_area_;
  double compliance_;             // About the velocity that a unit multiplier gives.
  std::vector<Vector2> normals_;  // Only where there is a pressure.
};

class ExtensionForcing final : public WallForcing {
 public:
  ExtensionForcing(const Discretisation& discretisation, int patch,
                   const StaggeredCalculus& calculus, Extension::Library* library)
      : mask_width_(discretisation.method.mask_width),
        pin_(discretisation.cell_size(patch) / discretisation.bodies[patch].size),
        nodes_(static_cast<int>(discretisation.bodies[patch].nodes.size())) {
    extension_.emplace(discretisation, patch, calculus, library);
  }

  double mask(double depth) const override { return smooth_step(depth, mask_width_); }

  void force(Fields& fields, Fields& forcing, bool forcing_only,
             BoxScratch& scratch) const override {
    if (extension_) extension_->extend(fields, forcing, forcing_only, scratch);
  }

  const Fields& keep_masked(const Fields& masks, const std::array<Window, 3>& supports,
                            Fields& forcing, Fields& trimmed) const override {
    for (const Component component : kComponents) {
      trimmed[component].clear();
      if (forcing[component].empty()) continue;
      forcing[component].weight_by(masks[component]);
      trimmed[component].assign(forcing[component], supports[component]);
    }
    return trimmed;
  }

  // Derivatives alone would leave a constant in u - xi free when alpha = 0.
  void pin_traces(std::span<double> traces) const override {
    const double mean = std::accumulate(traces.data(), &traces[nodes_], 0.0) / nodes_;
    for (double& slope : traces.subspan(nodes_, nodes_)) slope += pin_ * mean;
  }

 private:
  double mask_width_;
  double pin_;
  int nodes_;
};

}  // namespace

double smooth_step(double depth, double width) {
  if (width == 0 || std::abs(depth) >= kDepthReach) return depth > 0 ? 1 : 0;
  return (1 + std::erf(depth / (width * std::numbers::sqrt2))) / 2;
}

std::shared_ptr<const WallForcing> WallForcing::make(const Discretisation& discretisation,
                                                     int patch, const StaggeredCalculus& calculus,
                                                     Extension::Library* library) {
  if (discretisation.method.smoothness == 0)
    return std::make_shared<SpreadForcing>(discretisation, patch);
  return std::make_shared<ExtensionForcing>(discretisation, patch, calculus, library);
}

}  // namespace ibse
