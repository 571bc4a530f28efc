#include "server/readers/source.h"

#include <fmt/format.h>
#include <openssl/sha.h>

#include <algorithm>
#include <array>
#include <tuple>

#include "core/base/cancellation.h"
#include "core/base/error.h"
#include "server/readers/pieces.h"
#include "server/readers/point_file.h"
#include "server/support/memo.h"
#include "server/support/rules.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

std::string digest_of(const std::string& bytes) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest.data());
  return {digest.begin(), digest.end()};
}

// Andrew's monotone chain.
std::vector<Vector2> convex_hull(std::vector<Vector2> points) {
  std::sort(points.begin(), points.end(),
            [](Vector2 a, Vector2 b) { return std::tie(a.x, a.y) < std::tie(b.x, b.y); });
  std::vector<Vector2> hull;
  for (int half = 0; half < 2; ++half) {
    const std::size_t base = hull.size();
    for (const Vector2& point : points) {
      while (hull.size() >= base + 2 &&
             cross(hull.back() - hull[hull.size() - 2], point - hull.back()) <= 0) {
        hull.pop_back();
      }
      hull.push_back(point);
    }
    std::reverse(points.begin(), points.end());
  }
  return hull;
}

std::optional<double> tolerance_of(const v1::Body& body, const std::string& key) {
  if (!body.has_tolerance()) return std::nullopt;
  if (finite(key + ".tolerance", body.tolerance()) < 0) {
    refuse(key + ".tolerance", fmt::format("is {}; it must be 0 or more", body.tolerance()));
  }
  return body.tolerance();
}

OutlineSource traced(const std::vector<Vector2>& points, std::optional<double> tolerance,
                     const PointLabel& label) {
  OutlineSource source{"", trace_outline(points, tolerance, label)};
  const Contour& trace = source.trace;
  source.reach =
      trace.corners > 0 || trace.touches ? Reach{{0}, {0}} : reach(Curve(trace.ring.points()));
  source.hull = convex_hull(points);
  source.misfit.length = 0;
  for (const Vector2& point : points) {
    poll_cancellation();
    const double apart = trace.ring.distance_to(point);
    if (apart > source.misfit.length) source.misfit = {apart, point};
  }
  source.report.set_points(static_cast<int>(points.size()));
  source.report.set_repeated_points(trace.repeated_points);
  source.report.set_corners(trace.corners);
  return source;
}

OutlineSource from_points(const v1::Body& body, const std::string& key) {
  const std::optional<double> tolerance = tolerance_of(body, key);
  std::vector<Vector2> points;
  for (const v1::Point& point : body.points()) {
    if (!std::isfinite(point.x()) || !std::isfinite(point.y())) {
      refuse(fmt::format("{}.points[{}]", key, points.size()),
             fmt::format("is [{}, {}]; it must be finite", point.x(), point.y()));
    }
    points.push_back({point.x(), point.y()});
  }
  try {
    OutlineSource source =
        traced(points, tolerance, [](int index) { return fmt::format("points[{}]", index); });
    source.report.set_layout("points");
    source.report.set_outline(1);
    source.report.set_outlines(1);
    return source;
  } catch (const Error& error) {
    throw Error(error.kind(), key + ".points", error.what());
  }
}

// What to do with a file of several curves, beyond choosing one.
std::string advice_for_several(const PointFile& file) {
  constexpr std::size_t kMostListed = 6;
  std::vector<std::string> closed;
  for (std::size_t index = 0; index < file.outlines.size(); ++index) {
    const PointList& list = file.outlines[index];
    if (!is_closed(list)) continue;
    const auto [first, last] = std::minmax_element(list.lines.begin(), list.lines.end());
    closed.push_back(fmt::format("{} (lines {} to {})", index + 1, *first, *last));
  }
  if (closed.size() == file.outlines.size()) return "Each needs a [[body]] of its own";
  const char* walls = "An open curve has no inside, so make straight walls the sides of the domain";
  if (closed.empty()) return fmt::format("None is closed. {}", walls);
  const bool more = closed.size() > kMostListed;
  closed.resize(std::min(closed.size(), kMostListed));
  return fmt::format("Only {}{} {} closed. {}", fmt::join(closed, ", "), more ? ", ..." : "",
                     closed.size() == 1 ? "is" : "are", walls);
}

const PointList& choose_outline(const PointFile& file, const v1::Body& body,
                                const std::string& key) {
  const int count = static_cast<int>(file.outlines.size());
  if (!body.has_outline() && count > 1) {
    refuse(
        key + ".outline",
        fmt::format("is missing; {} holds {} outlines, of which the second starts at line {}, so "
                    "choose one, from 1 to {}. {}",
                    printable(body.file()), count, file.outlines[1].lines.front(), count,
                    advice_for_several(file)));
  }
  const int choice = body.has_outline() ? body.outline() : 1;
  if (choice < 1 || choice > count) {
    refuse(key + ".outline",
           fmt::format("is {}; it must be from 1 to {}, the number of outlines in {}", choice,
                       count, printable(body.file())));
  }
  return file.outlines[choice - 1];
}

OutlineSource from_file(const v1::Body& body, const std::string& key, const std::string& bytes) {
  const std::optional<double> tolerance = tolerance_of(body, key);
  if (body.has_layout()) one_of(key + ".layout", body.layout(), layout_names());
  try {
    const PointFile file =
        read_point_file(bytes, body.file(), body.has_layout() ? body.layout() : "auto");
    const PointList& list = choose_outline(file, body, key);
    OutlineSource source = traced(list.points, tolerance, [&](int index) {
      return fmt::format("line {}", list.lines[index]);
    });
    source.report.set_file(body.file());
    source.report.set_layout(file.layout);
    source.report.set_outline(static_cast<int>(&list - file.outlines.data()) + 1);
    source.report.set_outlines(static_cast<int>(file.outlines.size()));
    for (const std::string& note : file.notes) source.report.add_notes(note);
    return source;
  } catch (const Error& error) {
    if (!error.key().empty()) throw;
    throw Error(error.kind(), key + ".file",
                fmt::format("{}: {}", printable(body.file(), 200), error.what()));
  }
}

}  // namespace

std::shared_ptr<const OutlineSource> read_outline_source(const v1::Body& body,
                                                         const std::string& key,
                                                         const Files& files) {
  constexpr std::size_t kRemembered = 64;
  static Memo<std::shared_ptr<const OutlineSource>> memo(kRemembered);
  if (body.has_file() == !body.points().empty()) {
    refuse(key + ".file", body.has_file()
                              ? "is given with points; an outline takes one or the other"
                              : "is missing; an outline needs a file, or points");
  }
  if (!body.has_file() && (body.has_layout() || body.has_outline())) {
    refuse(key + (body.has_layout() ? ".layout" : ".outline"),
           "belongs with a file, but the outline is given by points");
  }
  const auto file = files.find(body.file());
  if (body.has_file() && file == files.end()) {
    refuse(key + ".file", fmt::format("is \"{}\", but the request holds no file of that name; the "
                                      "server opens no path, so send its bytes with the case",
                                      printable(body.file())));
  }
  v1::Body reading;
  *reading.mutable_points() = body.points();
  if (body.has_file()) reading.set_file(body.file());
  if (body.has_layout()) reading.set_layout(body.layout());
  if (body.has_outline()) reading.set_outline(body.outline());
  if (body.has_tolerance()) reading.set_tolerance(body.tolerance());
  const std::string digest =
      digest_of(reading.SerializeAsString()) + digest_of(body.has_file() ? file->second : "");
  return memo.get(digest, [&] {
    auto source = std::make_shared<OutlineSource>(
        body.has_file() ? from_file(body, key, file->second) : from_points(body, key));
    source->digest = digest;
    return source;
  });
}

}  // namespace ibse::server
