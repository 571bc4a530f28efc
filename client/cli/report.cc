#include "client/cli/report.h"

#include <fmt/format.h>
#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <cmath>

#include "client/cli/failure.h"
#include "client/cli/table.h"

namespace ibse::client {
namespace {

// Round-off beside `scale` is shown as the zero that it stands for.
std::string number(double value, double scale = 0) {
  return std::abs(value) <= 1e-9 * scale ? "0" : fmt::format("{:.7g}", value);
}

std::string duration(double seconds) {
  return seconds < 0.1 ? fmt::format("{:.1f} ms", 1e3 * seconds) : fmt::format("{:.2f} s", seconds);
}

std::string size(double bytes) {
  return bytes < 0x1p30 ? fmt::format("{:.1f} MiB", bytes / 0x1p20)
                        : fmt::format("{:.1f} GiB", bytes / 0x1p30);
}

std::string cells(const v1::Used& used) {
  return fmt::format("{}", fmt::join(used.cells(), " x "));
}

}  // namespace

std::string as_json(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.add_whitespace = true;
  options.always_print_primitive_fields = true;
  options.preserve_proto_field_names = true;
  std::string json;
  const auto status = google::protobuf::util::MessageToJsonString(message, &json, options);
  if (!status.ok()) throw Failure(Exit::other, "cannot write JSON: " + status.ToString());
  return json;
}

std::string as_text(const v1::Result& result) {
  std::string text;
  std::vector<Row> rows{{"body", "fx", "fy", "torque"}};
  for (const v1::BodyResult& body : result.bodies()) {
    const double force = std::hypot(body.fx(), body.fy());
    const double arm = 10 * result.used().spacing();
    const double scale = std::max(force, std::abs(body.torque()) / arm);
    rows.push_back({body.name(), number(body.fx(), scale), number(body.fy(), scale),
                    number(body.torque(), scale * arm)});
  }
  if (rows.size() > 1) text += format_table(rows) + '\n';
  rows = {{"probe", "u", "v", "p"}};
  for (const v1::ProbeResult& probe : result.probes()) {
    const double speed = std::hypot(probe.u(), probe.v());
    rows.push_back(
        {probe.name(), number(probe.u(), speed), number(probe.v(), speed), number(probe.p())});
  }
  if (rows.size() > 1) text += format_table(rows) + '\n';
  const v1::Used& used = result.used();
  return text +
         fmt::format("{} on {} cells, spacing {:g}\ncache {}: prepared in {}, solved in {}\n",
                     used.boundary(), cells(used), used.spacing(),
                     result.cache() == "miss" ? "miss" : "hit (" + result.cache() + ")",
                     duration(result.timing().prepare_s()), duration(result.timing().solve_s()));
}

std::string as_text(const v1::CheckResponse& check) {
  const v1::Used& used = check.used();
  return fmt::format(
      "The case is valid.\n"
      "grid     {} cells, spacing {:g} up to {:.3g}, growth up to {:.3g}\n"
      "method   {} on a {} box of order {}, Schur size {}\n"
      "memory   about {}\n",
      cells(used), used.spacing(), used.max_spacing(), used.growth(), used.boundary(), used.box(),
      used.order(), used.schur_size(), size(used.memory_bytes()));
}

std::string as_text(const v1::ListCacheResponse& listing) {
  std::vector<Row> rows{
      {"operator", "method", "cells", "schur size", "memory", "built in", "hits", "users"}};
  for (const v1::CacheEntry& entry : listing.entries()) {
    rows.push_back({entry.operator_id().substr(0, 12), entry.used().boundary(), cells(entry.used()),
                    std::to_string(entry.used().schur_size()), size(entry.bytes()),
                    duration(entry.prepare_s()), fmt::format("{:.0f}", entry.hits()),
                    std::to_string(entry.users())});
  }
  return (rows.size() > 1 ? format_table(rows) + '\n' : "The cache is empty.\n") +
         fmt::format("{} of {} in use; hits {:.0f}, builds {:.0f}, evictions {:.0f}\n",
                     size(listing.bytes()), size(listing.capacity_bytes()), listing.hits(),
                     listing.builds(), listing.evictions());
}

std::string as_text(const v1::EvictCacheResponse& eviction) {
  return fmt::format("evicted {}; spared {} in use\n", eviction.evicted(), eviction.in_use());
}

}  // namespace ibse::client
