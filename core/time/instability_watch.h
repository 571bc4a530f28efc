#pragma once

#include <deque>

#include "core/immersed/discretisation.h"
#include "core/time/snapshot.h"

namespace ibse {

// Finds an instability of the time stepping while it is still small, whatever its cause. It is a
// swing of only a few steps a period, which grows steadily. No resolved flow swings that fast, and
// what a sudden change leaves behind dies away.
class InstabilityWatch {
 public:
  static constexpr int kStepsBetweenLooks = 4;

  // `levels` are the velocities before `latest`, the newest first. It needs two, and uses three.
  void look(const Discretisation& discretisation, const Fields& latest,
            const std::deque<Fields>& levels);
  void forget() { *this = {}; }

  // The swing of the instability as a share of the flow's speed, or 0 if there is none.
  double found() const;
  Vector2 where() const { return where_; }

  void save(Snapshot& snapshot) const;
  void restore(const Snapshot& snapshot);

 private:
  // Of the present spell of fast swings: the least, the largest since, and how often that was new.
  double least_ = 0;
  double largest_ = 0;
  int records_ = 0;
  Vector2 where_;
};

}  // namespace ibse
