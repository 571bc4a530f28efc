#pragma once

#include <google/protobuf/map.h>

#include <memory>
#include <string>
#include <vector>

#include <functional>
#include "core/plan/plan.h"
#include "ibse/v1/case.pb.h"

namespace ibse::server {

struct PlacedOutline;

// The bodies of a case that are given as points. How far they are rounded depends on the grid, and
// the grid on the bodies, so they are read first and fitted later. Cheap to copy.
class Outlines {
 public:
  // As measure_if_sound, which the caller may remember.
  using Measure = std::function<std::optional<std::vector<Feature>>(const Geometry&)>;

  // Reads body `index`. The curve is placed, and fit for judging speeds and sizes. Throws Error.
  Curve add(int index, const v1::Body& body,
            const google::protobuf::Map<std::string, std::string>& files);

  // Chooses the spacings that `options` lack, and replaces the outlines in `geometry` by ones that
  // are rounded for that grid. With no outlines it does nothing. Throws Error.
  std::vector<v1::OutlineReport> fit(Geometry& geometry, PlanOptions& options,
                                     const std::vector<std::string>& names, const Measure& measure,
                                     std::vector<std::string>& warnings) const;

 private:
  void choose_spacing(Geometry geometry, PlanOptions& options, const Measure& measure) const;

  std::vector<std::shared_ptr<const PlacedOutline>> outlines_;
};

}  // namespace ibse::server
