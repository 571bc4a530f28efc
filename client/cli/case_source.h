#pragma once

#include <string>
#include <vector>

#include "ibse/v1/solver.pb.h"

namespace ibse::client {

// A file's bytes, unparsed: the server reads them. "-" is standard input. Throws Failure.
v1::CaseSource load_case(const std::string& path, const std::vector<std::string>& overrides);

}  // namespace ibse::client
