#include "core/grid/grading.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace ibse {
namespace {

// Rounds up, but not on account of round-off: a case must get the same grid in any units.
double whole_cells(double cells) { return std::ceil(cells - 1e-6); }

// A stretch between two uniform zones, or a zone and an end, with the cell width at each side.
struct Stretch {
  double start;
  double length;
  double low_spacing;
  double high_spacing;
};

// How much wider than `spacing` each of `count` cells may be, as a fraction of it.
std::vector<double> excesses(const Stretch& stretch, int count, const Grading& grading) {
  const auto ramp = [&](double start, double growth, int steps) {
    const double eased = std::hypot(steps, grading.onset_cells) - grading.onset_cells;
    return start / grading.spacing * std::pow(growth, eased) - 1;
  };
  std::vector<double> result(count);
  double position = stretch.start;
  for (int cell = 0; cell < count; ++cell) {
    double softened = 0;  // A smooth minimum of the three limits.
    for (const double limit : {ramp(stretch.low_spacing, grading.growth[1], cell + 1),
                               ramp(stretch.high_spacing, grading.growth[0], count - cell),
                               grading.max_spacing / grading.spacing - 1}) {
      softened += 1 / (limit * limit);
    }
    if (std::isfinite(grading.fine_spacing)) {
      const double widest = grading.fine_spacing +
                            (grading.growth[0] - 1) * std::max(0.0, grading.fine.low - position) +
                            (grading.growth[1] - 1) * std::max(0.0, position - grading.fine.high);
      softened += std::pow(widest / grading.spacing - 1, -2);
    }
    result[cell] = 1 / std::sqrt(softened);
    position += grading.spacing * (1 + result[cell]);
  }
  return result;
}

double sum(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

// One more than the limit when the stretch cannot be filled within it.
int cells_to_fill(const Stretch& stretch, const Grading& grading) {
  const double cells = stretch.length / grading.spacing;
  int too_few = 0;
  int enough = static_cast<int>(std::min<double>(std::ceil(cells), kMostCellsPerAxis + 1));
  while (enough - too_few > 1) {
    const int count = (too_few + enough) / 2;
    (count + sum(excesses(stretch, count, grading)) >= cells ? enough : too_few) = count;
  }
  return enough;
}

// A stretch that would save only a few cells could not absorb its remainder smoothly.
bool worth_grading(const Stretch& stretch, const Grading& grading) {
  constexpr int kLeastSaving = 3;
  const double cells = stretch.length / grading.spacing;
  return cells > kLeastSaving && cells - cells_to_fill(stretch, grading) > kLeastSaving;
}

void fill(const Stretch& stretch, const Grading& grading, std::vector<double>& faces) {
  const int count = cells_to_fill(stretch, grading);
  const std::vector<double> excess = excesses(stretch, count, grading);
  const double share = (stretch.length / grading.spacing - count) / sum(excess);
  for (const double extra : excess) {
    faces.push_back(faces.back() + grading.spacing * (1 + share * extra));
  }
}

// Joins zones to each other and to the ends wherever grading between them is not worth it.
std::vector<Interval> joined(Interval extent, std::vector<Interval> zones, const Grading& grading) {
  const double spacing = grading.spacing;
  std::sort(zones.begin(), zones.end(), [](Interval a, Interval b) { return a.low < b.low; });
  std::vector<Interval> result;
  for (const Interval& zone : zones) {
    if (result.empty() ||
        worth_grading({result.back().high, zone.low - result.back().high, spacing, spacing},
                      grading)) {
      result.push_back(zone);
    } else {
      result.back().include(zone.high);
    }
  }
  if (result.empty()) return result;
  if (!worth_grading({extent.low, result.front().low - extent.low, grading.end_spacing[0], spacing},
                     grading)) {
    result.front().low = extent.low;
  }
  if (!worth_grading(
          {result.back().high, extent.high - result.back().high, spacing, grading.end_spacing[1]},
          grading)) {
    result.back().high = extent.high;
  }
  return result;
}

}  // namespace

std::optional<Axis> uniform_axis(Interval extent, double cells, bool periodic) {
  const double count = std::max(1.0, whole_cells(cells));
  if (count > kMostCellsPerAxis) return std::nullopt;
  std::vector<double> faces(static_cast<int>(count) + 1, extent.high);
  for (int face = 0; face < count; ++face)
    faces[face] = extent.low + extent.length() * face / count;
  return Axis(std::move(faces), periodic);
}

std::optional<Axis> graded_axis(Interval extent, std::vector<Interval> zones,
                                const Grading& grading) {
  const double spacing = grading.spacing;
  if (std::min(grading.growth[0], grading.growth[1]) <= 1 || grading.max_spacing <= spacing)
    return uniform_axis(extent, extent.length() / spacing, false);
  zones = joined(extent, std::move(zones), grading);
  const bool all_uniform =
      zones.empty() ? !worth_grading({extent.low, extent.length(), grading.end_spacing[0],
                                      grading.end_spacing[1]},
                                     grading)
                    : zones.front().low == extent.low && zones.front().high == extent.high;
  if (all_uniform) return uniform_axis(extent, extent.length() / spacing, false);

  std::vector<double> faces{extent.low};
  double low_spacing = grading.end_spacing[0];
  for (const Interval& zone : zones) {
    const double count = whole_cells(zone.length() / spacing);
    if (static_cast<double>(faces.size()) + count > kMostCellsPerAxis + 1) return std::nullopt;
    if (zone.low > extent.low) {
      const double slack = count * spacing - zone.length();
      const double start = zone.low - (zone.high == extent.high ? slack : slack / 2);
      fill({faces.back(), start - faces.back(), low_spacing, spacing}, grading, faces);
    }
    const double start = faces.back();
    for (int cell = 1; cell <= count; ++cell) faces.push_back(start + cell * spacing);
    low_spacing = spacing;
  }
  if (zones.empty() || zones.back().high < extent.high) {
    fill({faces.back(), extent.high - faces.back(), low_spacing, grading.end_spacing[1]}, grading,
         faces);
  }
  if (faces.size() > kMostCellsPerAxis + 1) return std::nullopt;
  faces.back() = extent.high;
  return Axis(std::move(faces));
}

}  // namespace ibse
