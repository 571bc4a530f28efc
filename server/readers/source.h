#pragma once

#include <google/protobuf/map.h>

#include <memory>
#include <string>
#include <vector>

#include "core/geometry/clearance.h"
#include "core/outline/trace.h"
#include "ibse/v1/case.pb.h"

namespace ibse::server {

using Files = google::protobuf::Map<std::string, std::string>;

// A body's points and the curve through them, in the points' own units and place.
struct OutlineSource {
  std::string digest;  // Of all that it depends on.
  Contour trace;
  Reach reach;                // Zero if the trace has corners.
  std::vector<Vector2> hull;  // Enough of the points to find their bounding box at any angle.
  // The farthest of the points from the trace.
  Clearance misfit;
  v1::OutlineReport report;  // What was read.
};

// Reads a body's `points` or `file`, or finds them among those read lately. Throws Error.
std::shared_ptr<const OutlineSource> read_outline_source(const v1::Body& body,
                                                         const std::string& key,
                                                         const Files& files);

}  // namespace ibse::server
