#pragma once

#include <string>
#include <vector>

#include "ibse/v1/solver.pb.h"
#include "server/support/origins.h"

namespace ibse::server {

inline constexpr std::size_t kLargestCase = 1U << 20U;

// Reads TOML into the message whose field names its keys are. It checks names and types, not
// values. Throws Error(invalid); `origins` then says where.
v1::Case read_case_file(const v1::CaseFile& file, Origins& origins,
                        std::vector<std::string>& warnings);

}  // namespace ibse::server
