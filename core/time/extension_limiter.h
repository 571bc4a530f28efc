#pragma once

#include <vector>

#include "core/equations/flow_operator.h"
#include "core/time/snapshot.h"

namespace ibse {

// A sudden change leaves a boundary layer thinner than a cell. IBSE-3 extends that so steeply that
// convecting with the extension is unstable. So until viscosity has spread the layer, this limits
// the convecting velocity inside that body. It leaves a resolved flow alone.
class ExtensionLimiter {
 public:
  ExtensionLimiter(const FlowOperator& flow_operator, double kinematic_viscosity);

  // After a solve, with the velocity that was expected of it.
  void watch(double time, const Fields& expected, const ImmersedSolution& solution,
             const BodyVelocities& walls);
  void limit(double time, Fields& velocity) const;

  void save(Snapshot& snapshot) const;
  void restore(const Snapshot& snapshot);

 private:
  struct Limit {
    double until = -kInfinity;
    double speed = 0;
  };

  const FlowOperator& flow_operator_;
  double spreading_time_;
  std::vector<Limit> limits_;  // For each body, or none if the method needs none.
};

}  // namespace ibse
