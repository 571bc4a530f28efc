#pragma once

#include <string>
#include <vector>

#include "client/cpp/connection.h"

namespace ibse::client {

// A file's bytes, unparsed: the server reads them. "-" is standard input. Throws Failure.
v1::CaseSource load_case(const std::string& path, const std::vector<std::string>& overrides);

// Adds the files that the case at `case_path` names, which the server lists, and returns their
// paths. Throws Failure.
std::vector<std::string> attach_files(Connection& connection, const std::string& case_path,
                                      v1::CaseSource& source);

}  // namespace ibse::client
