#include "server/case/domain.h"

#include <fmt/core.h>

#include <algorithm>

#include <utility>
#include "core/base/error.h"
#include "server/support/rules.h"

namespace ibse::server {
namespace {

Interval read_extent(const std::string& key,
                     const google::protobuf::RepeatedField<double>& values) {
  const Vector2 ends = pair_of(key, values, "[low, high]");
  if (!(ends.y - ends.x > 1e-30))
    refuse(key,
           fmt::format("is [{}, {}]; the second must be greater than the first", ends.x, ends.y));
  return {ends.x, ends.y};
}

// With no pressure, slip and outflow alike mean a zero normal derivative.
SideKind read_side_kind(const v1::Side& side, const std::string& key, const Equation& equation) {
  const std::array kinds{SideKind::velocity, SideKind::velocity, SideKind::outflow,
                         equation.incompressible() ? SideKind::slip : SideKind::outflow};
  if (!side.has_type()) return SideKind::velocity;
  return kinds.at(one_of(key + ".type", side.type(), {"wall", "inflow", "outflow", "slip"}));
}

bool is_plain_wall(const v1::Side& side) {
  return (!side.has_type() || side.type() == "wall") && !side.has_u() && !side.has_v();
}

}  // namespace

void read_domain(const v1::Case& input, Scene& scene) {
  const v1::Domain& domain = input.domain();
  const bool enclosed = std::any_of(input.body().begin(), input.body().end(),
                                    [](const v1::Body& body) { return body.fluid() == "inside"; });
  require("domain", input.has_domain() || enclosed,
          R"(a case needs a [domain] with x and y, or a body with fluid = "inside")");
  std::array<bool, 2> periodic{};
  if (input.has_domain()) {
    scene.geometry.domain = {read_extent("domain.x", domain.x()),
                             read_extent("domain.y", domain.y())};
  } else if (scene.options.box == BoxKind::fourier) {
    periodic = {true, true};
  }
  for (int index = 0; index < domain.periodic_size(); ++index) {
    periodic.at(one_of(fmt::format("domain.periodic[{}]", index), domain.periodic(index),
                       {"x", "y"})) = true;
  }
  for (const Side side : kSides) {
    const v1::Side& given = side_of(domain, side);
    SideKind& kind = scene.geometry.sides.at(side) =
        read_side_kind(given, side_key(side), scene.options.equation());
    if (!periodic.at(normal_direction(side))) continue;
    if (given.ByteSizeLong() > 0) {
      refuse(side_key(side), fmt::format("is given, but {} is periodic and so has no sides; drive "
                                         "the flow with fluid.flow_rate or fluid.force",
                                         normal_direction(side) == 0 ? "x" : "y"));
    }
    kind = SideKind::periodic;
  }
}

void settle_enclosure(const v1::Case& input, Scene& scene) {
  Geometry& geometry = scene.geometry;
  bool enclosed = false;
  for (int index = 0; index < input.body_size(); ++index) {
    if (input.body(index).fluid() != "inside") continue;
    if (std::exchange(enclosed, true))
      refuse(body_key(index) + ".fluid", R"(is "inside", but only one body can enclose the fluid)");

    Curve& curve = geometry.bodies[index];
    curve.enclose_fluid();
    // A periodic extension needs room to join up.
    if (!input.has_domain())
      geometry.domain = {curve.bounds().x.widened(curve.size()),
                         curve.bounds().y.widened(curve.size())};
  }
  for (const Side side : kSides) {
    const v1::Side& given = side_of(input.domain(), side);
    if (geometry.covered(side)) {
      if (!is_plain_wall(given))
        refuse(side_key(side),
               "is given, but a solid covers that side, so the fluid never meets it");
    } else if (!geometry.periodic(normal_direction(side)) &&
               (!given.has_type() || given.type() == "wall")) {
      scene.walls.push_back(side);
    }
  }
}

}  // namespace ibse::server
