#pragma once

#include <string>

#include "ibse/v1/outline.pb.h"

namespace ibse::client {

// What was read and what was changed, for people. Each line ends with a newline.
std::string describe_outline(const v1::OutlineReport& report);

}  // namespace ibse::client
