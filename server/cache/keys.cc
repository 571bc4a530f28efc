#include "server/cache/keys.h"

#include <fmt/format.h>
#include <openssl/sha.h>

#include <array>
#include <vector>

namespace ibse::server {
namespace {

template <typename Value>
double number(Value value) {
  return static_cast<double>(value);
}

// No option is negative.
template <typename Value>
double given(const std::optional<Value>& value) {
  return value ? number(*value) : -1;
}

// The first two keep the numbers that stored keys have.
double number_of(const Equation& equation) {
  if (&equation == &stokes_equation()) return 0;
  if (&equation == &poisson_equation()) return 1;
  double sum = 2;
  for (const char letter : equation.name) sum = 31 * sum + letter;
  return sum;
}

class Digest {
 public:
  // Adding zero turns -0 into 0.
  void add(std::initializer_list<double> values) {
    for (const double value : values) values_.push_back(value + 0.0);
  }

  // Lengths go in too, so that no two sequences read alike.
  void add(const std::vector<double>& values) {
    add({static_cast<double>(values.size())});
    for (const double value : values) add({value});
  }

  void add(const SideKinds& sides, const std::vector<Curve>& curves) {
    for (const SideKind kind : sides) add({static_cast<double>(kind)});
    add({static_cast<double>(curves.size())});
    for (const Curve& curve : curves) {
      add({number(curve.knots().size()), number(curve.solid().surrounds_fluid()), curve.length(),
           curve.size()});
      for (const Vector2& knot : curve.knots()) add({knot.x, knot.y});
    }
  }

  // The default adds nothing, so that stored keys stay valid.
  void add(const WallRole& role) {
    const auto& [body, condition] = role;
    const auto& [value, gradient] = condition;
    if (body || condition != WallCondition{}) add({given(body), value, gradient});
  }

  std::string finish() const {
    std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
    SHA256(reinterpret_cast<const unsigned char*>(values_.data()), values_.size() * sizeof(double),
           digest.data());
    return fmt::format("{:02x}", fmt::join(digest, ""));
  }

 private:
  std::vector<double> values_;
};

}  // namespace

// Each key unpacks the very value that is built from, so a new member does not compile until it has
// a place here.
std::string discretisation_key(const Discretisation& discretisation) {
  // Alpha joins in operator_key. `damped` follows from it, and `solids` from the curves.
  const auto& [grid, sides, spacing, alpha, damped, method, curves, patches, solids] =
      discretisation;
  const auto& [smoothness, order, mask_width, kernel, box, flag, chosen_equation] = method;
  Digest digest;
  for (const Axis& axis : grid.axes) digest.add(axis.faces());
  digest.add(sides, curves);
  digest.add({number(order), number(box), number_of(method.equation())});
  for (const PatchLayout& patch : patches) {
    // The others follow from the curve and the grid.
    const auto& [cells, nodes, size, decay, wraps, covers, net_normal, ramp_force, ramp_moment,
                 ramp_force_y, ramp_moment_y, role, effective_radius] = patch;
    digest.add(
        {spacing, number(smoothness), mask_width, number(kernel), decay, number(nodes.size())});
    digest.add(role);
    if (effective_radius) digest.add({*effective_radius});
  }
  return digest.finish();
}

std::string operator_key(const std::string& discretisation_key, double alpha) {
  Digest digest;
  digest.add(std::vector<double>(discretisation_key.begin(), discretisation_key.end()));
  digest.add({alpha});
  return digest.finish();
}

std::string plan_key(const Geometry& geometry, const PlanOptions& options) {
  const auto& [domain, sides, curves, container, roles] = geometry;
  const auto& [spacing, max_spacing, growth, smoothness, order, natural_spacing, box, kernel, decay,
               smooth_mask, flag, memory_limit, regime, wake, chosen_equation, may_iterate] =
      options;
  // The speed, the viscosity and the reference are only for messages.
  const auto& [viscous_length, layer, unsteady, time_order, resists, speed, viscosity, reference,
               steady_alpha] = regime;
  Digest digest;
  digest.add({domain.x.low, domain.x.high, domain.y.low, domain.y.high});
  digest.add(sides, curves);
  for (int body = 0; body < std::ssize(curves); ++body)
    digest.add({number(geometry.solid(body).orientation)});
  for (const WallRole& role : roles) digest.add(role);
  digest.add({given(spacing), given(max_spacing), given(growth), given(smoothness), number(order),
              given(natural_spacing), given(box), given(kernel), given(decay), given(smooth_mask),
              number_of(options.equation()), memory_limit, given(wake), number(may_iterate)});
  digest.add(
      {viscous_length, layer, number(unsteady), number(time_order), number(resists), steady_alpha});
  return digest.finish();
}

std::string response_key(const std::string& operator_key, const SteadyProblem& pattern) {
  Digest digest;
  digest.add(std::vector<double>(operator_key.begin(), operator_key.end()));
  digest.add({pattern.fluid.viscosity, number(pattern.forcing.flow_rate.has_value()),
              number(pattern.forcing.flow_rate_y.has_value()), number(pattern.outputs.means),
              number(pattern.outputs.wall_stress)});
  for (const std::vector<Vector2>* points : {&pattern.forcing.centers, &pattern.outputs.probes}) {
    digest.add({number(points->size())});
    for (const Vector2& point : *points) digest.add({point.x, point.y});
  }
  return digest.finish();
}

}  // namespace ibse::server
