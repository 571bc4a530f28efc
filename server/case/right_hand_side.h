#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/steady/steady.h"
#include "ibse/v1/solver.pb.h"
#include "server/case/formula.h"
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

// The keys that a right-hand side gives formulas for.
std::set<std::string> changed_keys(const v1::RightHandSide& changes, const Scene& scene);

// Each of these throws Error(invalid).
Fluid read_fluid(const v1::Case& input);

// The latest formula under each key, for right-hand sides on one grid. Compiling and integrating
// one costs more than a small solve.
struct KnownFormula {
  std::string text;
  Parameters parameters;
  std::shared_ptr<const Formula> formula;
  decltype(Profile::integrals) integrals;
  decltype(Profile::last_sampled) last_sampled;
};
using FormulaMemo = std::map<std::string, KnownFormula>;

struct CaseDrive {
  Drive drive;
  VectorProfile initial;
  std::vector<std::string> warnings;
};

// Compiles the formulas. It borrows the arrays, and may be used on one thread at a time.
CaseDrive read_drive(const v1::Case& input, const Arrays& arrays, const SideKinds& sides);
void check_shapes(const Arrays& arrays, const Grid& grid);

// What every result of the case holds.
Outputs usual_outputs(const Scene& scene, const Fluid& fluid);

// Samples what drives a steady case.
SteadyProblem read_problem(const v1::Case& input, const Arrays& arrays, const Scene& scene,
                           const Discretisation& discretisation, FormulaMemo* memo = nullptr);

}  // namespace ibse::server
