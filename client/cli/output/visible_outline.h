#pragma once

#include <vector>

#include "client/cli/output/plot.h"
#include "ibse/v1/solver.pb.h"

namespace ibse::client {

// A body's boundary as a plot shows it, however close the view: cut off a little outside the plot,
// and curved where the polygon's points lie many pixels apart. Empty if the plot is wholly outside.
std::vector<Pixel> visible_outline(const v1::Polygon& polygon, const Plot& plot);

}  // namespace ibse::client
