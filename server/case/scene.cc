#include "server/case/scene.h"

#include <fmt/core.h>

#include <array>

#include "core/base/error.h"
#include "server/support/rules.h"

namespace ibse::server {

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

}  // namespace ibse::server
