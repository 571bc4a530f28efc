#pragma once

#include <map>
#include <string>

#include "ibse/v1/solver.pb.h"

namespace ibse::client {

// Each value that the case or an override gives to a key called `file`, with its line, or 0 for an
// override. The server parses the case, but only these may be sent to it, whatever it asks for.
std::map<std::string, int> named_files(const v1::CaseFile& file);

}  // namespace ibse::client
