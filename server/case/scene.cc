#include "server/case/scene.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <optional>

#include "core/base/error.h"
#include "core/geometry/shapes.h"
#include "server/case/rules.h"
#include "server/case/text.h"

namespace ibse::server {
namespace {

constexpr int kMostBodies = 1000;
constexpr int kMostProbes = 10000;
constexpr int kMostParameters = 1000;
constexpr std::size_t kLongestName = 100;
constexpr double kSteepestGrowth = 1.5;

template <typename Entry>
void settle_names(google::protobuf::RepeatedPtrField<Entry>& entries, const std::string& kind) {
  std::set<std::string> taken;
  for (int index = 0; index < entries.size(); ++index) {
    if (!entries[index].has_name()) entries[index].set_name(kind + std::to_string(index + 1));
    const std::string& name = entries[index].name();
    const auto fail = [&](const std::string& rule) {
      refuse(fmt::format("{}[{}].name", kind, index),
             fmt::format("is \"{}\"; {}", printable(name), rule));
    };
    if (name.empty() || name.size() > kLongestName || printable(name, kLongestName) != name) {
      fail(fmt::format("it must be 1 to {} bytes, with no control characters", kLongestName));
    }
    if (!taken.insert(name).second)
      fail("another " + kind + " has that name, and names must be unique");
  }
}

Interval read_extent(const std::string& key,
                     const google::protobuf::RepeatedField<double>& values) {
  const Vector2 ends = pair_of(key, values, "[low, high]");
  if (!(ends.y - ends.x > 1e-30)) {
    refuse(key,
           fmt::format("is [{}, {}]; the second must be greater than the first", ends.x, ends.y));
  }
  return {ends.x, ends.y};
}

SideKind read_side_kind(const v1::Side& side, const std::string& key) {
  constexpr std::array kKinds{SideKind::velocity, SideKind::velocity, SideKind::outflow,
                              SideKind::slip};
  if (!side.has_type()) return SideKind::velocity;
  return kKinds.at(one_of(key + ".type", side.type(), {"wall", "inflow", "outflow", "slip"}));
}

void refuse_foreign_keys(const v1::Body& body, const std::string& key) {
  const auto only_for = [&](const char* shape, const char* name, bool present) {
    if (present && body.shape() != shape) {
      refuse(key + "." + name,
             fmt::format("belongs to shape \"{}\", but the shape is \"{}\"", shape, body.shape()));
    }
  };
  only_for("circle", "radius", body.has_radius());
  only_for("ellipse", "semi_axes", !body.semi_axes().empty());
  only_for("curve", "x", body.has_x());
  only_for("curve", "y", body.has_y());
  only_for("outline", "file", body.has_file());
  only_for("outline", "points", !body.points().empty());
  only_for("outline", "layout", body.has_layout());
  only_for("outline", "outline", body.has_outline());
  only_for("outline", "scale", body.has_scale());
  only_for("outline", "corner_radius", body.has_corner_radius());
  only_for("outline", "tolerance", body.has_tolerance());
}

Curve read_shape(const v1::Body& body, int index, const Parameters& parameters,
                 const google::protobuf::Map<std::string, std::string>& files, Scene& scene) {
  const std::string key = body_key(index);
  require(key + ".shape", body.has_shape(),
          R"(it must be "circle", "ellipse", "curve" or "outline")");
  one_of(key + ".shape", body.shape(), {"circle", "ellipse", "curve", "outline"});
  if (body.has_fluid()) one_of(key + ".fluid", body.fluid(), {"outside"});
  refuse_foreign_keys(body, key);
  if (body.shape() == "outline") return scene.outlines.add(index, body, files);
  const Placement placement{read_center(body, key), finite(key + ".angle", body.angle())};
  if (body.shape() == "circle") {
    require(key + ".radius", body.has_radius(), "a circle needs one");
    return circle(placement.center, positive(key + ".radius", body.radius()));
  }
  if (body.shape() == "ellipse") {
    const Vector2 axes = pair_of(key + ".semi_axes", body.semi_axes(), "[a, b]");
    return ellipse(placement, {positive(key + ".semi_axes[0]", axes.x),
                               positive(key + ".semi_axes[1]", axes.y)});
  }
  require(key + ".x", body.has_x(), "a curve needs formulas x and y in s");
  require(key + ".y", body.has_y(), "a curve needs formulas x and y in s");
  const Formula x(key + ".x", body.x(), {"s"}, parameters);
  const Formula y(key + ".y", body.y(), {"s"}, parameters);
  scene.shape_parameters.insert(x.names().begin(), x.names().end());
  scene.shape_parameters.insert(y.names().begin(), y.names().end());
  return parametric_curve(placement, [&](double s) { return Vector2{x(s), y(s)}; });
}

PlanOptions read_options(const v1::Case& input) {
  PlanOptions options;
  const v1::GridOptions& grid = input.grid();
  if (grid.has_spacing()) options.spacing = positive("grid.spacing", grid.spacing());
  if (grid.has_max_spacing())
    options.max_spacing = positive("grid.max_spacing", grid.max_spacing());
  if (grid.has_growth()) {
    if (!(grid.growth() >= 1 && grid.growth() <= kSteepestGrowth)) {
      refuse("grid.growth", fmt::format("is {}; it must be from 1 (uniform) to {}", grid.growth(),
                                        kSteepestGrowth));
    }
    options.growth = grid.growth();
  }
  const v1::MethodOptions& method = input.method();
  if (method.has_boundary()) {
    const int choice = one_of("method.boundary", method.boundary(), {"auto", "ibse-2", "ibse-3"});
    if (choice > 0) options.smoothness = choice + 1;
  }
  if (method.has_box()) one_of("method.box", method.box(), {"auto", "staggered"});
  if (method.has_order()) {
    if (method.order() != 2 && method.order() != 4) {
      refuse("method.order", fmt::format("is {}; it must be 2 or 4", method.order()));
    }
    options.order = method.order();
  }

  return options;
}

}  // namespace

const v1::Side& side_of(const v1::Domain& domain, Side side) {
  return *std::array{&domain.left(), &domain.right(), &domain.bottom(), &domain.top()}.at(side);
}

std::string side_key(Side side) { return fmt::format("domain.{}", kSideNames.at(side)); }

Vector2 read_center(const v1::Body& body, const std::string& key) {
  return body.center().empty() ? Vector2{} : pair_of(key + ".center", body.center(), "[x, y]");
}

Parameters read_parameters(const v1::Case& input) {
  at_most("parameters", input.parameters_size(), kMostParameters);
  Parameters parameters;
  for (const auto& entry : input.parameters()) {
    const std::string key = "parameters." + entry.first;
    if (!is_free_name(entry.first)) {
      refuse(key,
             "a parameter's name must be a word of letters, digits and _, and not the reserved "
             "x, y, t, s, pi or a function's name");
    }
    parameters[entry.first] = finite(key, entry.second);
  }
  return parameters;
}

Scene read_scene(v1::Case& input, const google::protobuf::Map<std::string, std::string>& files) {
  at_most("body", input.body_size(), kMostBodies);
  at_most("probe", input.probe_size(), kMostProbes);
  settle_names(*input.mutable_body(), "body");
  settle_names(*input.mutable_probe(), "probe");
  const Parameters parameters = read_parameters(input);

  Scene scene;
  require("domain", input.has_domain(), "a case needs a [domain] with x and y");
  scene.geometry.domain = {read_extent("domain.x", input.domain().x()),
                           read_extent("domain.y", input.domain().y())};
  for (const Side side : kSides) {
    scene.geometry.sides.at(side) = read_side_kind(side_of(input.domain(), side), side_key(side));
    const v1::Side& given = side_of(input.domain(), side);
    if (!given.has_type() || given.type() == "wall") scene.walls.push_back(side);
  }
  if (input.has_coefficients()) {
    const v1::Coefficients& scales = input.coefficients();
    require("coefficients.length", scales.has_length(), "coefficients need a length and a speed");
    require("coefficients.speed", scales.has_speed(), "coefficients need a length and a speed");
    positive("coefficients.length", scales.length());
    positive("coefficients.speed", scales.speed());
  }
  scene.options = read_options(input);
  for (int index = 0; index < input.body_size(); ++index) {
    scene.body_names.push_back(input.body(index).name());
    try {
      scene.geometry.bodies.push_back(
          read_shape(input.body(index), index, parameters, files, scene));
    } catch (const Error& error) {
      if (!error.key().empty()) throw;
      refuse(body_key(index), fmt::format("\"{}\": {}", scene.body_names.back(), error.what()));
    }
  }
  for (int index = 0; index < input.probe_size(); ++index) {
    scene.probes.push_back(
        pair_of(fmt::format("probe[{}].at", index), input.probe(index).at(), "[x, y]"));
  }
  return scene;
}

}  // namespace ibse::server
