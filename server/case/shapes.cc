#include "server/case/shapes.h"

#include <fmt/core.h>

#include "core/base/error.h"
#include "core/geometry/band.h"
#include "core/geometry/shapes.h"
#include "server/support/rules.h"

namespace ibse::server {
namespace {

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
  only_for("band", "bottom", body.has_bottom());
  only_for("band", "top", body.has_top());
  only_for("outline", "file", body.has_file());
  only_for("outline", "points", !body.points().empty());
  only_for("outline", "layout", body.has_layout());
  only_for("outline", "outline", body.has_outline());
  only_for("outline", "scale", body.has_scale());
  only_for("outline", "corner_radius", body.has_corner_radius());
  only_for("outline", "tolerance", body.has_tolerance());
}

Formula shape_formula(const std::string& key, const std::string& text, const char* variable,
                      const Parameters& parameters, Scene& scene) {
  Formula formula(key, text, {variable}, parameters);
  scene.shape_parameters.insert(formula.names().begin(), formula.names().end());
  return formula;
}

Curve read_band(const v1::Body& body, const std::string& key, const Parameters& parameters,
                Scene& scene) {
  if (!scene.geometry.periodic(0) || scene.geometry.domain.x.length() < 0)
    refuse(key + ".shape", R"(is "band", which needs domain.periodic to have "x")");
  if (body.has_angle() || !body.center().empty() || body.has_spin() || body.fluid() == "inside") {
    refuse(key,
           "a band takes no center, angle, spin or fluid = \"inside\"; its bottom and top place "
           "it, and u and v move its walls");
  }
  require(key + ".bottom", body.has_bottom(), "a band needs formulas bottom and top in x");
  require(key + ".top", body.has_top(), "a band needs formulas bottom and top in x");
  const Formula bottom = shape_formula(key + ".bottom", body.bottom(), "x", parameters, scene);
  const Formula top = shape_formula(key + ".top", body.top(), "x", parameters, scene);
  try {
    return band(
        scene.geometry.domain, scene.geometry.periodic(1), [&](double x) { return bottom(x); },
        [&](double x) { return top(x); });
  } catch (const Error& error) {
    throw Error(error.kind(), key + "." + error.key(), error.what());
  }
}

}  // namespace

Curve read_shape(const v1::Body& body, int index, const Parameters& parameters,
                 const google::protobuf::Map<std::string, std::string>& files, Scene& scene) {
  const std::string key = body_key(index);
  require(key + ".shape", body.has_shape(),
          R"(it must be "circle", "ellipse", "curve", "outline" or "band")");
  one_of(key + ".shape", body.shape(), {"circle", "ellipse", "curve", "outline", "band"});
  if (body.has_fluid()) one_of(key + ".fluid", body.fluid(), {"outside", "inside"});
  refuse_foreign_keys(body, key);
  if (body.shape() == "outline") return scene.outlines.add(index, body, files);
  if (body.shape() == "band") return read_band(body, key, parameters, scene);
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
  const Formula x = shape_formula(key + ".x", body.x(), "s", parameters, scene);
  const Formula y = shape_formula(key + ".y", body.y(), "s", parameters, scene);
  return parametric_curve(placement, [&](double s) { return Vector2{x(s), y(s)}; });
}

}  // namespace ibse::server
