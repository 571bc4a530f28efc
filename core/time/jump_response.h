#pragma once

#include <array>
#include <deque>
#include <vector>

#include "core/equations/flow_operator.h"
#include "core/time/snapshot.h"

namespace ibse {

// A multistep method rings for many steps after a boundary's velocity jumps. So the flow is split
// as v + w: w is the unsteady Stokes response to the jumps, and v, the rest, is smooth across them.
// For a few steps w is advanced by a pair of backward Euler steps, which do not ring, while v keeps
// its order. That costs two more solves a step. A smooth drive is left alone.
//
// The stepper's levels then hold each earlier v plus the latest w.
class JumpResponse {
 public:
  // `alpha` is what a step adds to the operator's, and `gamma` is the TimeScheme's.
  JumpResponse(const FlowOperator& flow_operator, double alpha, double gamma);

  // Call one of these two with the forcing of each step. This one is for a one-step method.
  void pass(const Forcing& forcing);
  // Before a multistep one. It changes the earlier velocities, of which the latest comes first.
  void advance(const Forcing& forcing, std::deque<Fields>& levels);

  bool active() const { return steps_left_ > 0; }
  // How much w changes in this step, if it is active.
  const Fields& change() const { return change_; }
  // Adds what turns the multistep method into the Euler steps, for w.
  void add_force(Fields& force) const;

  void save(Snapshot& snapshot) const;
  // A snapshot that lacks its entries, or is of another grid, has no jump under way.
  void restore(const Snapshot& snapshot);

 private:
  // Empty, or the share of the boundary values' change that is a jump.
  std::vector<double> find_jump(const Forcing& forcing);
  // One Euler step from `change_`, to these boundary values.
  void solve(const Forcing& like, const std::vector<double>& values);

  const FlowOperator& flow_operator_;
  double alpha_;
  double gamma_;

  // Of the boundary values, packed: the latest, their latest change, and the latest smooth change.
  std::vector<double> values_;
  std::vector<double> difference_;
  std::vector<double> trend_;
  std::array<double, 2> bends_{};  // The largest second difference, at the last two smooth steps.

  int steps_left_ = 0;
  std::vector<double> last_jump_;
  Fields change_;
  Fields lag_;  // Where w's last Euler step starts from, less where it ends.
  Fields force_;
  ImmersedSolution solution_;
};

}  // namespace ibse
