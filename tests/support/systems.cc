#include "tests/support/systems.h"

#include <cmath>

#include "core/immersed/make_box.h"

namespace ibse::testing {

std::shared_ptr<const BlockSystem> system_for(const Geometry& geometry, const PlanOptions& options,
                                              double alpha) {
  use_serial_blas();
  auto discretisation = std::make_shared<Discretisation>(
      make_plan(geometry, options, std::vector<std::string>(geometry.bodies.size()))
          .discretisation);
  discretisation->alpha = alpha;
  return std::make_shared<BlockSystem>(make_box_solver(*discretisation),
                                       std::make_shared<PlacedWalls>(discretisation, Monitor{}));
}

BodyVelocities sliding_walls(const Discretisation& discretisation) {
  BodyVelocities walls;
  for (const BodyLayout& body : discretisation.bodies) {
    const double speed = std::cos(1.0 * static_cast<double>(walls.size()));
    walls.emplace_back();
    for (const BoundaryNode& node : body.nodes)
      walls.back().push_back(speed * (1.5 + node.normal.x) *
                             Vector2{-node.normal.y, node.normal.x});
  }
  return walls;
}

}  // namespace ibse::testing
