#pragma once

#include <set>
#include <string>
#include <vector>

#include "core/plan/plan.h"
#include "ibse/v1/case.pb.h"
#include "server/case/formula.h"
#include "server/case/outlines.h"

namespace ibse::server {

// The part of a case that stays the same from one right-hand side to the next.
struct Scene {
  Geometry geometry;
  Outlines outlines;  // Those in the geometry are not yet rounded for the grid.
  PlanOptions options;
  std::vector<std::string> body_names;
  std::vector<Vector2> probes;
  v1::Exact exact;
  Parameters parameters;
  std::vector<Side> walls;                 // The sides of type "wall".
  std::set<std::string> shape_parameters;  // Those that a curve's formulas mention.
};

Parameters read_parameters(const v1::Case& input);
Vector2 read_center(const v1::Body& body, const std::string& key);
const v1::Side& side_of(const v1::Domain& domain, Side side);
std::string side_key(Side side);

}  // namespace ibse::server
