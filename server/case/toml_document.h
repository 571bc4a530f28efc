#pragma once

#include <toml++/toml.h>

#include <string_view>

#include "server/support/origins.h"

namespace ibse::server {

// Throws Error(invalid), having noted the line in `origins`.
toml::table parse_toml(std::string_view text, Origins& origins);

// Applies KEY=VALUE. An entry of a list is picked by its name or index: body.disc.radius,
// body[0].radius or body.0.radius. A name may hold dots, and may be quoted. A VALUE that is not
// TOML is taken as text.
void apply_override(std::string_view assignment, toml::table& root);

}  // namespace ibse::server
