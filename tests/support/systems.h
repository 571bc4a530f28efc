#pragma once

#include <memory>

#include "tests/support/flows.h"

namespace ibse::testing {

inline constexpr SideKinds kPeriodicCell{SideKind::periodic, SideKind::periodic, SideKind::periodic,
                                         SideKind::periodic};

std::shared_ptr<const BlockSystem> system_for(const Geometry& geometry, const PlanOptions& options,
                                              double alpha = 0);

// Each wall slides along itself, unevenly and at its own rate.
BodyVelocities sliding_walls(const Discretisation& discretisation);

}  // namespace ibse::testing
