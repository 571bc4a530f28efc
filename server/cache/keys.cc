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
      add({number(curve.knots().size()), number(curve.encloses_fluid()), curve.length(),
           curve.size()});
      for (const Vector2& knot : curve.knots()) add({knot.x, knot.y});
    }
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

std::string discretisation_key(const Discretisation& discretisation) {
  Digest digest;
  for (const Axis& axis : discretisation.grid.axes) digest.add(axis.faces());
  digest.add(discretisation.sides, discretisation.curves);
  const Method& method = discretisation.method;
  digest.add({number(method.order), number(method.box), number(method.scalar)});
  for (const BodyLayout& body : discretisation.bodies) {
    digest.add({discretisation.spacing, number(method.smoothness), method.mask_width,
                number(method.kernel), body.decay, number(body.nodes.size())});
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
  Digest digest;
  const Rectangle& domain = geometry.domain;
  digest.add({domain.x.low, domain.x.high, domain.y.low, domain.y.high});
  digest.add(geometry.sides, geometry.bodies);
  digest.add({number(geometry.enclosure.value_or(-1)), options.box ? number(*options.box) : -1,
              options.kernel ? number(*options.kernel) : -1, options.decay.value_or(0),
              options.smooth_mask ? number(*options.smooth_mask) : -1, number(options.scalar),
              number(options.regime.resists)});
  digest.add({options.spacing.value_or(0), options.max_spacing.value_or(0),
              options.growth.value_or(0), static_cast<double>(options.smoothness.value_or(-1)),
              static_cast<double>(options.order), options.memory_limit,
              options.natural_spacing.value_or(0), options.wake.value_or(0)});
  digest.add({options.regime.viscous_length, options.regime.layer,
              static_cast<double>(options.regime.unsteady),
              static_cast<double>(options.regime.time_order)});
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
