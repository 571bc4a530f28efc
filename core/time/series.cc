#include "core/time/series.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace ibse {
namespace {

using Samples = std::span<const Series::Sample>;

// Periodic means that this many last periods agree, in length and in extremes, to these shares.
constexpr int kPeriods = 3;
constexpr double kPeriodTolerance = 5e-3;
constexpr double kAmplitudeTolerance = 1e-2;
// A swing below this share of the signal is no oscillation.
constexpr double kNoise = 1e-6;

Interval range_of(Samples samples, int channel, Interval window) {
  Interval range;
  for (const Series::Sample& sample : samples) {
    if (sample.time >= window.low && sample.time <= window.high)
      range.include(sample.values[channel]);
  }
  return range;
}

Series::Sample between(const Series::Sample& first, const Series::Sample& second, double time) {
  Series::Sample result{time, first.values};
  for (std::size_t channel = 0; channel < result.values.size(); ++channel) {
    result.values[channel] += (second.values[channel] - first.values[channel]) *
                              (time - first.time) / (second.time - first.time);
  }
  return result;
}

struct Swing {
  int channel = 0;
  std::vector<double> rises;  // When it passes its middle value upwards.
};

// Of the component that swings most towards the end, or else of the scalar.
Swing find_swing(Samples samples) {
  const Interval late{samples[2 * samples.size() / 3].time, kInfinity};
  const std::array ranges{range_of(samples, 0, late), range_of(samples, 1, late),
                          range_of(samples, 2, late)};
  const auto size = [&](int channel) {
    return std::max(-ranges[channel].low, ranges[channel].high);
  };
  Swing swing{ranges[1].length() > ranges[0].length() ? 1 : 0};
  if (ranges[swing.channel].length() <= kNoise * std::max(size(0), size(1))) swing.channel = 2;
  const Interval& range = ranges[swing.channel];
  if (range.length() <= kNoise * size(swing.channel)) return swing;
  const double middle = (range.low + range.high) / 2;
  for (std::size_t index = 1; index < samples.size(); ++index) {
    const Series::Sample& first = samples[index - 1];
    const Series::Sample& second = samples[index];
    const double below = middle - first.values[swing.channel];
    const double above = second.values[swing.channel] - middle;
    if (below > 0 && above >= 0) {
      swing.rises.push_back(first.time + (second.time - first.time) * below / (below + above));
    }
  }
  return swing;
}

// Whether the signal repeats after every `rises` rises.
bool repeats(Samples samples, const Swing& swing, int rises) {
  if (std::ssize(swing.rises) <= kPeriods * rises) return false;
  const auto period = [&](int back) {
    return Interval{swing.rises.rbegin()[(back + 1) * rises], swing.rises.rbegin()[back * rises]};
  };
  const Interval last = period(0);
  if (samples.back().time > last.high + 1.1 * last.length()) return false;
  const Interval range = range_of(samples, swing.channel, last);
  for (int back = 1; back < kPeriods; ++back) {
    const Interval other = range_of(samples, swing.channel, period(back));
    if (std::abs(period(back).length() / last.length() - 1) > kPeriodTolerance ||
        std::abs(other.low - range.low) + std::abs(other.high - range.high) >
            kAmplitudeTolerance * range.length()) {
      return false;
    }
  }
  return true;
}

void include(double time, double value, Statistics& statistics) {
  if (value > statistics.max) {
    statistics.max = value;
    statistics.max_time = time;
  }
  if (value < statistics.min) {
    statistics.min = value;
    statistics.min_time = time;
  }
}

std::vector<double> flattened(const std::vector<Series::Sample>& samples) {
  std::vector<double> result;
  for (const auto& [time, values] : samples)
    result.insert(result.end(), {time, values[0], values[1], values[2]});
  return result;
}

std::vector<Series::Sample> unflattened(const std::vector<double>& values) {
  std::vector<Series::Sample> result;
  for (std::size_t at = 0; at + 3 < values.size(); at += 4)
    result.push_back({values[at], {values[at + 1], values[at + 2], values[at + 3]}});
  return result;
}

}  // namespace

void Series::Tally::add(const Sample& sample) {
  if (recent_.size() == 3) recent_.erase(recent_.begin());
  recent_.push_back(sample);
  for (int channel = 0; channel < 3; ++channel) {
    Statistics& statistics = summary_.values[channel];
    const double value = sample.values[channel];
    include(sample.time, value, statistics);
    if (recent_.size() < 2) continue;
    const Sample& middle = recent_.rbegin()[1];
    const double after = sample.time - middle.time;
    statistics.mean += after * (value + middle.values[channel]) / 2;
    if (recent_.size() < 3) continue;
    const double before = middle.time - recent_[0].time;
    const double rise = (middle.values[channel] - recent_[0].values[channel]) / before;
    const double fall = (value - middle.values[channel]) / after;
    if (rise * fall >= 0) continue;
    const double bend = (fall - rise) / (before + after);
    const double slope = rise + bend * before;
    const double shift = -slope / (2 * bend);
    include(middle.time + shift, middle.values[channel] + slope * shift / 2, statistics);
  }
  summary_.window.include(sample.time);
}

std::optional<Summary> Series::Tally::summary() const {
  const double duration = summary_.window.length();
  if (duration < 0) return std::nullopt;
  Summary result = summary_;
  for (Statistics& statistics : result.values) {
    statistics.mean = duration > 0 ? statistics.mean / duration : statistics.max;
  }
  return result;
}

Series::Series(std::optional<double> from, std::size_t capacity)
    : from_(from), capacity_(capacity) {}

void Series::add(const Sample& sample) {
  if (sample.time >= from_.value_or(-kInfinity)) whole_.add(sample);
  if (++seen_ < stride_) return;
  seen_ = 0;
  kept_.push_back(sample);
  if (kept_.size() == capacity_) make_room();
}

void Series::save(Snapshot& snapshot, const std::string& name) const {
  const Summary& sums = whole_.summary_;
  std::vector<double>& tally = snapshot[name + " tally"] = {
      static_cast<double>(stride_), static_cast<double>(seen_), sums.window.low, sums.window.high};
  for (const Statistics& one : sums.values)
    tally.insert(tally.end(), {one.mean, one.min, one.max, one.min_time, one.max_time});
  snapshot[name + " recent"] = flattened(whole_.recent_);
  snapshot[name + " kept"] = flattened(kept_);
}

void Series::restore(const Snapshot& snapshot, const std::string& name) {
  const double* next = entry(snapshot, name + " tally", 19).data();
  stride_ = std::max<std::size_t>(1, static_cast<std::size_t>(next[0]));
  seen_ = static_cast<std::size_t>(next[1]);
  whole_.summary_.window = {next[2], next[3]};
  next += 4;
  for (Statistics& one : whole_.summary_.values) {
    one = {next[0], next[1], next[2], next[3], next[4]};
    next += 5;
  }
  whole_.recent_ = unflattened(entry(snapshot, name + " recent"));
  kept_ = unflattened(entry(snapshot, name + " kept"));
}

// Keeps enough periods to judge, as finely as they fit.
void Series::make_room() {
  constexpr std::size_t kPlentyOfRises = 32;
  const std::size_t half = kept_.size() / 2;
  const bool plenty = find_swing(kept_).rises.size() >= kPlentyOfRises;
  const std::size_t odd = kept_.size() % 2;
  for (std::size_t index = 0; index < half; ++index) {
    kept_[index] = kept_[odd + (plenty ? half + index : 2 * index + 1)];
  }
  kept_.resize(half);
  if (!plenty) stride_ *= 2;
}

std::optional<Interval> Series::last_period() const {
  constexpr int kMostRises = 4;
  if (kept_.empty()) return std::nullopt;
  const Swing swing = find_swing(kept_);
  for (int rises = 1; rises <= kMostRises; ++rises) {
    if (repeats(kept_, swing, rises))
      return Interval{swing.rises.rbegin()[rises], swing.rises.back()};
  }
  return std::nullopt;
}

std::optional<Summary> Series::summary() const {
  std::optional<Summary> result = whole_.summary();
  const std::optional<Interval> period = last_period();
  if (!result || !period) return result;
  if (!from_) {
    Tally tally;
    for (std::size_t index = 1; index < kept_.size(); ++index) {
      const Sample& first = kept_[index - 1];
      const Sample& second = kept_[index];
      if (first.time <= period->low && period->low < second.time)
        tally.add(between(first, second, period->low));
      if (period->low < second.time && second.time < period->high) tally.add(second);
      if (first.time < period->high && period->high <= second.time)
        tally.add(between(first, second, period->high));
    }
    result = tally.summary();
  }
  if (result) result->period = period->length();
  return result;
}

}  // namespace ibse
