#pragma once

#include <set>
#include <string>
#include <vector>

#include "ibse/v1/solver.pb.h"

// Any numeric key may be a formula in the parameters. A case keeps these in its `formulas`, by key,
// and their values in the keys' own fields, so that nothing else need know of them. Both functions
// throw Error(invalid) or Error(over_limit).
namespace ibse::server {

// Gives each key that has a formula its value. Returns the keys whose values that changed.
std::vector<std::string> evaluate_formulas(v1::Case& input);

// Applies a right-hand side's parameters and viscosity, and all that follows from them. It refuses
// to change one of the `shape_parameters`, or any other key, since the case is already prepared.
void change_numbers(v1::Case& input, const v1::RightHandSide& changes,
                    const std::set<std::string>& shape_parameters);

}  // namespace ibse::server
