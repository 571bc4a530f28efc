#pragma once

#include <string>
#include <utility>
#include <vector>

#include "ibse/v1/solver.pb.h"

namespace ibse::server {

// Paths within one folder, and their contents: a case file that reads as `source` does, and then
// the files that it names. Throws Error.
std::vector<std::pair<std::string, std::string>> case_folder(const v1::CaseSource& source);

}  // namespace ibse::server
