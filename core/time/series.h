#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "core/geometry/plane.h"
#include "core/time/snapshot.h"

namespace ibse {

// Extremes lie on the parabola through the nearest three samples.
struct Statistics {
  double mean = 0;
  double min = kInfinity;
  double max = -kInfinity;
  double min_time = 0;
  double max_time = 0;
};

struct Summary {
  Interval window;  // Of time.
  std::optional<double> period;
  std::array<Statistics, 3> values;
};

// Summarises a vector and a scalar over time, in bounded memory: a force and a torque, or a
// velocity and a pressure.
class Series {
 public:
  struct Sample {
    double time;
    std::array<double, 3> values;
  };

  // `from` fixes where the summary starts. Without it, that is the last whole period if the series
  // ends up periodic, else its beginning. At most `capacity` samples are kept.
  explicit Series(std::optional<double> from = {}, std::size_t capacity = 8192);

  void add(const Sample& sample);
  // Empty until there is a sample to summarise.
  std::optional<Summary> summary() const;
  // Those kept: all of a short series, and evenly thinned ones or the latest of a long one.
  std::span<const Sample> samples() const { return kept_; }

  void save(Snapshot& snapshot, const std::string& name) const;
  void restore(const Snapshot& snapshot, const std::string& name);

 private:
  class Tally {
   public:
    friend class Series;

    void add(const Sample& sample);
    std::optional<Summary> summary() const;

   private:
    std::vector<Sample> recent_;  // The last three.

    Summary summary_;  // Its means are integrals.
  };

  void make_room();
  std::optional<Interval> last_period() const;

  std::optional<double> from_;
  std::size_t capacity_;
  Tally whole_;
  std::vector<Sample> kept_;
  std::size_t stride_ = 1;
  std::size_t seen_ = 0;
};

}  // namespace ibse
