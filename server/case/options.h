#pragma once

#include "core/plan/plan.h"
#include "ibse/v1/case.pb.h"

namespace ibse::server {

// From [grid], [method] and [solve]. Throws Error(invalid).
PlanOptions read_options(const v1::Case& input);

// Empty for "auto".
std::optional<SchurRoute> read_route(const v1::Case& input);

}  // namespace ibse::server
