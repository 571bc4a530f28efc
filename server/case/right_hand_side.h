#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/flow/stokes.h"
#include "ibse/v1/solver.pb.h"
#include "server/case/scene.h"

namespace ibse::server {

struct Array {
  std::vector<std::size_t> shape;
  std::vector<double> values;
};

// By the case key whose formula each replaces.
using Arrays = std::map<std::string, Array>;

// The case with a right-hand side's changes. Throws Error(invalid) if one would change the
// operator.
v1::Case with_changes(v1::Case input, const v1::RightHandSide& changes, const Scene& scene);

// Samples what drives the case. Throws Error(invalid).
StokesProblem read_problem(const v1::Case& input, const Arrays& arrays, const Scene& scene,
                           const Discretisation& discretisation);

}  // namespace ibse::server
