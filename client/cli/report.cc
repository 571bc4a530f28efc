#include "client/cli/report.h"

#include <fmt/format.h>
#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <cmath>

#include "client/cli/output/outline_report.h"
#include "client/cli/table.h"
#include "client/cpp/failure.h"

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

// A result stored by an earlier release does not name them.
std::string equations(const v1::Used& used) {
  if (used.equations().empty()) return "";
  if (used.equations() == "poisson") return "Poisson equation";
  return fmt::format("{} {} flow", used.has_step() ? "unsteady" : "steady",
                     used.equations() == "stokes" ? "Stokes" : "Navier-Stokes");
}

std::string body_table(const v1::Result& result) {
  if (result.bodies().empty()) return "";
  if (result.bodies(0).has_flux()) {
    std::vector<Row> rows{{"body", "flux"}};
    for (const v1::BodyResult& body : result.bodies())
      rows.push_back({body.name(), number(body.flux())});
    return format_table(rows) + '\n';
  }
  std::vector<Row> rows{{"body", "fx", "fy", "torque"}};
  if (result.has_coefficients()) rows[0].insert(rows[0].end(), {"cd", "cl"});
  const bool wakes =
      std::any_of(result.bodies().begin(), result.bodies().end(),
                  [](const v1::BodyResult& body) { return body.recirculation_length() > 0; });
  if (wakes) rows[0].emplace_back("recirculation");
  for (const v1::BodyResult& body : result.bodies()) {
    const double force = std::hypot(body.fx(), body.fy());
    const double arm = 10 * result.used().spacing();
    const double scale = std::max(force, std::abs(body.torque()) / arm);
    Row& row = rows.emplace_back(Row{body.name(), number(body.fx(), scale),
                                     number(body.fy(), scale), number(body.torque(), scale * arm)});
    if (body.has_cd())
      row.insert(row.end(),
                 {number(body.cd(), std::abs(body.cl())), number(body.cl(), std::abs(body.cd()))});
    if (wakes)
      row.push_back(body.has_recirculation_length()
                        ? fmt::format("{:.5g}", body.recirculation_length())
                        : "-");
  }
  return format_table(rows) + '\n';
}

std::string lost_flux_line(const v1::Result& result) {
  const auto worst = std::max_element(
      result.bodies().begin(), result.bodies().end(), [](const auto& one, const auto& other) {
        return std::abs(one.lost_flux()) < std::abs(other.lost_flux());
      });
  if (worst == result.bodies().end() || !worst->has_lost_flux()) return "";
  return fmt::format("lost flux {:.1e} at {}{}\n", worst->lost_flux(), worst->name(),
                     result.bodies_size() > 1 ? ", the most of any body" : "");
}

std::string probe_table(const v1::Result& result) {
  if (result.probes().empty()) return "";
  std::vector<Row> rows{{"probe", "u", "v", "p"}};
  for (const v1::ProbeResult& probe : result.probes()) {
    const double speed = std::hypot(probe.u(), probe.v());
    rows.push_back(
        {probe.name(), number(probe.u(), speed), number(probe.v(), speed), number(probe.p())});
  }
  return format_table(rows) + '\n';
}

template <typename Reply>
std::string outline_lines(const Reply& reply) {
  std::string text;
  for (const v1::OutlineReport& outline : reply.outlines())
    text += describe_outline(outline) + '\n';
  return text;
}

std::string mean_table(const v1::Result& result) {
  if (result.mean_velocity().empty()) return "";
  const double speed = std::hypot(result.mean_velocity(0), result.mean_velocity(1));
  std::vector<Row> rows{{"mean velocity", number(result.mean_velocity(0), speed),
                         number(result.mean_velocity(1), speed)}};
  // Each is rounded as a part of its vector, so that round-off shows as 0.
  const double rate = std::hypot(result.flow_rate(), result.flow_rate_y());
  const double slope =
      std::hypot(result.driving_pressure_gradient(), result.driving_pressure_gradient_y());
  const auto add = [&](const char* name, bool present, double value, double scale) {
    if (present) rows.push_back({name, number(value, scale)});
  };
  add("flow rate", result.has_flow_rate(), result.flow_rate(), rate);
  add("driving pressure gradient", result.has_driving_pressure_gradient(),
      result.driving_pressure_gradient(), slope);
  add("flow rate along y", result.has_flow_rate_y(), result.flow_rate_y(), rate);
  add("driving pressure gradient along y", result.has_driving_pressure_gradient_y(),
      result.driving_pressure_gradient_y(), slope);
  return format_table(rows) + '\n';
}

std::string error_table(const v1::Errors& errors) {
  std::vector<Row> rows{{"error", "max", "l2", "on walls"}};
  const auto add = [&](const char* name, bool present, const v1::Norms& norms) {
    if (present)
      rows.push_back({name, fmt::format("{:.2e}", norms.max()), fmt::format("{:.2e}", norms.l2()),
                      fmt::format("{:.2e}", norms.wall())});
  };
  add("velocity", errors.has_velocity(), errors.velocity());
  add("pressure", errors.has_pressure(), errors.pressure());
  add("velocity gradient", errors.has_velocity_gradient(), errors.velocity_gradient());
  return rows.size() > 1 ? format_table(rows) + '\n' : "";
}

using NamedStatistics = std::pair<std::string, v1::Statistics>;

template <typename Series>
std::string series_table(const std::string& name, const Series& series,
                         const std::vector<NamedStatistics>& quantities) {
  std::string title =
      fmt::format("{} from t = {:.6g} to {:.6g}", name, series.start(), series.end());
  if (series.has_period()) title += fmt::format(": periodic, period {:.6g}", series.period());
  if (series.has_strouhal()) title += fmt::format(", Strouhal number {:.5g}", series.strouhal());
  std::vector<Row> rows{{"", "mean", "min", "at t", "max", "at t"}};
  for (const auto& [label, values] : quantities) {
    rows.push_back({label, number(values.mean()), number(values.min()),
                    fmt::format("{:.6g}", values.min_time()), number(values.max()),
                    fmt::format("{:.6g}", values.max_time())});
  }
  return title + '\n' + format_table(rows) + '\n';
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
  std::string text = outline_lines(result);
  text += result.has_time() ? fmt::format("At t = {:g}\n\n", result.time()) : "";
  text +=
      body_table(result) + probe_table(result) + mean_table(result) + error_table(result.errors());
  for (const v1::BodyResult& body : result.bodies()) {
    const v1::BodySeries& series = body.series();
    std::vector<NamedStatistics> rows{
        {"fx", series.fx()}, {"fy", series.fy()}, {"torque", series.torque()}};
    if (series.has_cd()) rows.insert(rows.end(), {{"cd", series.cd()}, {"cl", series.cl()}});
    if (body.has_series()) text += series_table(body.name(), series, rows);
  }
  for (const v1::ProbeResult& probe : result.probes()) {
    const v1::ProbeSeries& series = probe.series();
    if (probe.has_series())
      text += series_table(probe.name(), series,
                           {{"u", series.u()}, {"v", series.v()}, {"p", series.p()}});
  }
  text += lost_flux_line(result);
  if (result.has_coefficients()) {
    text += fmt::format("coefficients are for length {:g} and speed {:g}\n",
                        result.coefficients().length(), result.coefficients().speed());
  }
  const v1::Used& used = result.used();
  if (!used.equations().empty()) text += equations(used) + ", by ";
  text += fmt::format("{} on {} cells, spacing {:g}", used.boundary(), cells(used), used.spacing());
  if (result.has_steps())
    text += fmt::format("; {:.0f} steps of {:g}, order {}", result.steps(), used.step(),
                        used.time_order());
  if (result.has_solves()) text += fmt::format("; {} Stokes solves", result.solves());
  const std::string route = result.used().schur() == "iterative"
                                ? fmt::format(", by {:.0f} iterations", result.used().iterations())
                                : "";
  return text + fmt::format("\ncache {}: prepared in {}, solved in {}{}\n",
                            result.cache() == "miss" ? "miss" : "hit (" + result.cache() + ")",
                            duration(result.timing().prepare_s()),
                            duration(result.timing().solve_s()), route);
}

std::string as_text(const v1::CheckResponse& check) {
  const v1::Used& used = check.used();
  const double end = check.parsed().time().end();
  const std::string time =
      used.has_step()
          ? fmt::format("time     {:.0f} steps of {:g} to t = {:g}, order {}\n",
                        std::ceil(end / used.step() - 1e-6), used.step(), end, used.time_order())
          : "";
  return outline_lines(check) + "The case is valid.\n" +
         (used.equations().empty() ? "" : "solves   " + equations(used) + '\n') +
         fmt::format(
             "grid     {} cells, spacing {:g} up to {:.3g}, growth up to {:.3g}\n"
             "method   {} on a {} box of order {}, Schur size {}\n"
             "{}memory   about {}\n",
             cells(used), used.spacing(), used.max_spacing(), used.growth(), used.boundary(),
             used.box(), used.order(), used.schur_size(), time, size(used.memory_bytes()));
}

std::string as_text(const v1::Convergence& convergence) {
  std::vector<Row> rows{{"spacing"}, {"cells"}};
  for (const v1::Result& level : convergence.levels()) {
    rows[0].push_back(fmt::format("{:.4g}", level.used().spacing()));
    rows[1].push_back(cells(level.used()));
  }
  rows[1].insert(rows[1].end(), {"order", "error"});
  for (const v1::Estimate& estimate : convergence.estimates()) {
    Row& row = rows.emplace_back(Row{estimate.name()});
    for (const double value : estimate.values()) {
      row.push_back(!estimate.has_order() && std::abs(value) <= estimate.error()
                        ? "0"
                        : fmt::format("{:.8g}", value));
    }
    row.push_back(estimate.has_order() ? fmt::format("{:.1f}", estimate.order()) : "-");
    row.push_back(fmt::format("{:.1e}", estimate.error()));
    if (!estimate.converging()) row.emplace_back("not converging");
  }
  const std::string solved =
      convergence.levels().empty() ? "" : equations(convergence.levels(0).used());
  return format_table(rows) + '\n' + (solved.empty() ? "" : "It solves the " + solved + ". ") +
         "Each error is an estimate for the value on the finest grid, in its units.\n";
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
