// Any bytes give an outline that can be rounded, or an Error, and nothing else.
#include <cstdint>
#include <cstdlib>

#include "core/base/error.h"
#include "core/outline/rounding.h"
#include "server/readers/point_file.h"

namespace {

void require_finite(const std::vector<ibse::Vector2>& points) {
  for (const ibse::Vector2& point : points) {
    if (!std::isfinite(point.x + point.y)) std::abort();
  }
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::vector<std::string>& layouts = ibse::server::layout_names();
  try {
    const ibse::server::PointFile file = ibse::server::read_point_file(
        {reinterpret_cast<const char*>(data), size}, size % 3 == 0 ? "a.body" : "a.dat",
        layouts[size % 4 == 0 ? size % layouts.size() : 0]);
    const ibse::server::PointList& list = file.outlines.at(size % file.outlines.size());
    const ibse::Contour trace = ibse::trace_outline(
        list.points, std::nullopt, [&](int index) { return std::to_string(list.lines.at(index)); });
    require_finite(trace.ring.points());
    // Rounding is slow, and would starve the reader of trials.
    if (size % 5 != 0) return 0;
    const double radius = trace.ring.length() / 30;
    require_finite(ibse::round_outline(trace, {radius, radius}, size % 2 == 0).knots);
  } catch (const ibse::Error&) {
  }
  return 0;
}
