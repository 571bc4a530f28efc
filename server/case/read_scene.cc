#include "server/case/read_scene.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <optional>

#include "core/base/error.h"
#include "server/case/domain.h"
#include "server/case/options.h"
#include "server/case/shapes.h"
#include "server/support/rules.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

constexpr int kMostBodies = 1000;
constexpr int kMostProbes = 10000;

constexpr std::size_t kLongestName = 100;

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

}  // namespace

Scene read_scene(v1::Case& input, const google::protobuf::Map<std::string, std::string>& files) {
  at_most("body", input.body_size(), kMostBodies);
  at_most("probe", input.probe_size(), kMostProbes);
  settle_names(*input.mutable_body(), "body");
  settle_names(*input.mutable_probe(), "probe");
  const Parameters parameters = read_parameters(input);

  Scene scene;
  scene.options = read_options(input);
  read_domain(input, scene);
  scene.exact = input.exact();
  scene.parameters = parameters;
  if (input.has_coefficients()) {
    const v1::Coefficients& scales = input.coefficients();
    require("coefficients.length", scales.has_length(), "coefficients need a length and a speed");
    require("coefficients.speed", scales.has_speed(), "coefficients need a length and a speed");
    positive("coefficients.length", scales.length());
    positive("coefficients.speed", scales.speed());
  }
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
  settle_enclosure(input, scene);
  for (int index = 0; index < input.probe_size(); ++index) {
    scene.probes.push_back(
        pair_of(fmt::format("probe[{}].at", index), input.probe(index).at(), "[x, y]"));
  }
  return scene;
}

}  // namespace ibse::server
