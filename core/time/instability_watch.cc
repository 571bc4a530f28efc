#include "core/time/instability_watch.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/vectorise.h"

namespace ibse {
namespace {

// Each difference in time of a swing is about its radians a step times the one before.
constexpr double kFastSwing = 0.6;
// These two are shares of the flow's speed.
constexpr double kRoundOffSwing = 1e-7;
constexpr double kHarmfulSwing = 3e-4;
// An instability sets this many records, and grows by this much in all. A fast one needs fewer.
constexpr int kRecords = 4;
constexpr double kGrowth = 10;
constexpr int kFastRecords = 2;
constexpr double kFastGrowth = 25;
// Growth of this much from one look to the next is a change of the drive.
constexpr double kSuddenGrowth = 20;
// Beats break a record by less.
constexpr double kRecordMargin = 1.2;

// The largest velocity, and the largest of its two highest differences in time.
struct Differences {
  double speed = 0;
  double lower = 0;
  double higher = 0;
};

// `third` is 1 for the second and third differences, and 0 for the first and second.
IBSE_VECTORISED Differences row_differences(Range columns, std::array<const double*, 4> rows,
                                            double third) {
  double speed = 0;
  double lower = 0;
  double higher = 0;
#pragma omp simd reduction(max : speed, lower, higher)
  for (int x = columns.first; x < columns.first + columns.count; ++x) {
    const double middle = rows[1][x] - rows[2][x];
    const double newer = rows[0][x] - rows[1][x] - third * middle;
    const double older = middle - third * (rows[2][x] - rows[3][x]);
    speed = std::abs(rows[0][x]) > speed ? std::abs(rows[0][x]) : speed;
    lower = std::abs(newer) > lower ? std::abs(newer) : lower;
    higher = std::abs(newer - older) > higher ? std::abs(newer - older) : higher;
  }
  return {speed, lower, higher};
}

}  // namespace

void InstabilityWatch::look(const Discretisation& discretisation, const Fields& latest,
                            const std::deque<Fields>& levels) {
  if (levels.size() < 2) return;
  const bool third = levels.size() > 2;
  const auto in_row = [&](Component component, int y, Range columns) {
    return row_differences(columns,
                           {latest[component].row(y), levels[0][component].row(y),
                            levels[1][component].row(y), levels[third ? 2 : 1][component].row(y)},
                           third ? 1 : 0);
  };
  Differences all;
  Component worst = kU;
  int worst_row = 0;
  Range worst_columns;
  for (const Component component : kVelocities) {
    for (int y = 0; y < latest[component].rows(); ++y) {
      for (const Range& columns :
           discretisation.solids[component].fluid_in_row(y, latest[component].columns())) {
        const Differences here = in_row(component, y, columns);
        all.speed = std::max(all.speed, here.speed);
        all.lower = std::max(all.lower, here.lower);
        if (here.higher <= all.higher) continue;
        all.higher = here.higher;
        worst = component;
        worst_row = y;
        worst_columns = columns;
      }
    }
  }
  if (!(all.higher > std::max(kFastSwing * all.lower, kRoundOffSwing * all.speed))) return forget();
  const double swing = all.higher / all.speed;
  if (swing < least_ || swing > kSuddenGrowth * largest_) {
    least_ = largest_ = swing;
    records_ = 0;
  } else if (swing > kRecordMargin * largest_) {
    largest_ = swing;
    ++records_;
    int x = worst_columns.first;
    while (x + 1 < worst_columns.end() &&
           in_row(worst, worst_row, {x, 1}).higher < 0.999 * all.higher)
      ++x;
    const auto& [along_x, along_y] = discretisation.grid.axes;
    where_ = {along_x.centres()[std::min(x, along_x.cells() - 1)],
              along_y.centres()[std::min(worst_row, along_y.cells() - 1)]};
  }
}

double InstabilityWatch::found() const {
  const bool grows = (records_ >= kRecords && largest_ > kGrowth * least_) ||
                     (records_ >= kFastRecords && largest_ > kFastGrowth * least_);
  return grows && largest_ > kHarmfulSwing ? largest_ : 0;
}

void InstabilityWatch::save(Snapshot& snapshot) const {
  snapshot["fast swings"] = {least_, largest_, static_cast<double>(records_), where_.x, where_.y};
}

void InstabilityWatch::restore(const Snapshot& snapshot) {
  if (!snapshot.contains("fast swings")) return;
  const std::vector<double>& values = entry(snapshot, "fast swings", 5);
  least_ = values[0];
  largest_ = values[1];
  records_ = static_cast<int>(values[2]);
  where_ = {values[3], values[4]};
}

}  // namespace ibse
