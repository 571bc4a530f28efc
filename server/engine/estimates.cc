#include "server/engine/estimates.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/readout/convergence.h"
#include "server/engine/named_fields.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

// The Schur complement's round-off, as a share of like quantities.
constexpr double kNoise = 3e-8;

struct Quantity {
  std::string name;
  double value;
  double scale;  // The size of its kind, beside which it may be round-off.
};

using Scales = std::map<Dimension, double>;

// The length of the vector that each dimension's outputs make.
template <typename Output>
Scales scales_of(const std::vector<Output>& outputs, const google::protobuf::Message& owner) {
  Scales scales;
  for (const Output& output : outputs)
    scales[output.dimension] =
        std::hypot(scales[output.dimension], value_named(owner, output.name));
  return scales;
}

// A periodic series has a phase that drifts from grid to grid, so its last value says little.
class Quantities {
 public:
  Quantities(const v1::Result& result, const v1::Result& finest, double length,
             const Equation& equation) {
    const std::vector of_bodies = body_outputs(equation);
    for (int index = 0; index < result.bodies_size(); ++index) {
      const v1::BodyResult& body = result.bodies(index);
      begin(body.name(), finest.bodies(index).series().has_period(), body.series().period());
      Scales scales = scales_of(of_bodies, body);
      double& force = scales[Dimension::force];
      force = std::max(force, scales[Dimension::torque] / length);
      scales[Dimension::torque] = force * length;
      for (const BodyOutput& output : of_bodies) add(output.name, body, scales[output.dimension]);
      if (!body.has_cd()) continue;
      for (const char* name : {"cd", "cl"}) add(name, body, std::hypot(body.cd(), body.cl()));
    }
    const std::vector of_probes = probe_outputs(equation);
    Scales largest;
    for (const v1::ProbeResult& probe : result.probes()) {
      for (const auto& [dimension, scale] : scales_of(of_probes, probe))
        largest[dimension] = std::max(largest[dimension], scale);
    }
    for (int index = 0; index < result.probes_size(); ++index) {
      const v1::ProbeResult& probe = result.probes(index);
      begin(probe.name(), finest.probes(index).series().has_period(), probe.series().period());
      for (const ProbeOutput& output : of_probes)
        add(output.name, probe, largest[output.dimension]);
    }
    if (result.mean_velocity().empty()) return;
    const double mean = std::hypot(result.mean_velocity(0), result.mean_velocity(1));
    all_.push_back({"mean_velocity[0]", result.mean_velocity(0), mean});
    all_.push_back({"mean_velocity[1]", result.mean_velocity(1), mean});
    const double gradient = result.driving_pressure_gradient();
    const double gradient_y = result.driving_pressure_gradient_y();
    const double steepest = std::hypot(gradient, gradient_y);
    if (result.has_driving_pressure_gradient())
      all_.push_back({"driving_pressure_gradient", gradient, steepest});
    if (result.has_driving_pressure_gradient_y())
      all_.push_back({"driving_pressure_gradient_y", gradient_y, steepest});
  }

  const std::vector<Quantity>& all() const { return all_; }

 private:
  void begin(const std::string& owner, bool periodic, double period) {
    prefix_ = owner + ".";
    periodic_ = periodic;
    if (periodic) all_.push_back({prefix_ + "period", period, period});
  }

  template <typename Message>
  void add(std::string_view output, const Message& owner, double scale) {
    const std::string name(output);
    if (!periodic_) return all_.push_back({prefix_ + name, value_named(owner, name), scale});
    const v1::Statistics& series = statistics_named(owner.series(), name);
    all_.push_back({prefix_ + name + ".mean", series.mean(), scale});
    all_.push_back({prefix_ + name + ".min", series.min(), scale});
    all_.push_back({prefix_ + name + ".max", series.max(), scale});
  }

  std::vector<Quantity> all_;
  std::string prefix_;
  bool periodic_ = false;
};

double nominal_order(const Study& study) {
  const Method& method = study.discretisation().method;
  int order =
      study.discretisation().bodies.empty() ? method.order - 1 : std::max(1, method.smoothness);
  order = std::min(std::max(order, 1), method.order);
  return study.schedule ? std::min(order, study.schedule->order) : order;
}

}  // namespace

void add_estimates(const Study& finest, double ratio, v1::Convergence& convergence) {
  const v1::Result& last = *convergence.levels().rbegin();
  std::vector<Quantities> levels;
  for (const v1::Result& level : convergence.levels())
    levels.emplace_back(level, last, 30 * finest.discretisation().spacing,
                        finest.discretisation().equation());
  std::vector<std::string> unsettled;
  for (std::size_t index = 0; index < levels.back().all().size(); ++index) {
    const Quantity& quantity = levels.back().all()[index];
    v1::Estimate& message = *convergence.add_estimates();
    for (const Quantities& level : levels) message.add_values(level.all()[index].value);
    const ErrorEstimate estimate =
        estimate_error(std::span(message.values().data(), levels.size()), ratio,
                       nominal_order(finest), kNoise * quantity.scale);
    message.set_name(quantity.name);
    message.set_value(quantity.value);
    message.set_error(estimate.error);
    message.set_converging(estimate.converging);
    if (estimate.order) message.set_order(*estimate.order);
    if (!estimate.converging) unsettled.push_back(quantity.name);
  }
  convergence.mutable_warnings()->MergeFrom(last.warnings());
  if (levels.back().all().empty())
    convergence.add_warnings("the case has no body and no probe, so there is nothing to estimate");
  if (unsettled.empty()) return;
  convergence.add_warnings(
      fmt::format("not yet converging: {}. Their error is only the spread between the grids; start "
                  "from a smaller grid.spacing, or add levels",
                  printable(fmt::format("{}", fmt::join(unsettled, ", ")), 300)));
}

}  // namespace ibse::server
