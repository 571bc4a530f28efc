#include "client/cli/csv.h"

#include <fmt/format.h>

#include <iterator>

namespace ibse::client {

std::string csv_text(const std::string& text) {
  const std::size_t first = text.find_first_not_of(' ');
  const bool formula = first != std::string::npos && text.find_first_of("=+-@") == first;
  if (!formula && text.find_first_of(",;\"") == std::string::npos) return text;
  std::string quoted = formula ? "\"'" : "\"";
  for (const char character : text) quoted.append(character == '"' ? 2 : 1, character);
  return quoted + '"';
}

std::string history_header(const v1::History& history) {
  std::string line = "t";
  for (const std::string& name : history.bodies()) {
    for (const char* part : {".fx", ".fy", ".torque"}) line += ',' + csv_text(name + part);
  }
  for (const std::string& name : history.probes()) {
    for (const char* part : {".u", ".v", ".p"}) line += ',' + csv_text(name + part);
  }
  return line + '\n';
}

std::string history_rows(const v1::History& history) {
  std::string text;
  for (const v1::HistoryRow& row : history.rows()) {
    // The last digits of a time are the round-off of a product.
    fmt::format_to(std::back_inserter(text), "{:.14g}", row.t());
    for (const double value : row.values()) fmt::format_to(std::back_inserter(text), ",{}", value);
    text += '\n';
  }
  return text;
}

v1::History history_of(const v1::Result& result) {
  v1::History history;
  v1::HistoryRow& row = *history.add_rows();
  for (const v1::BodyResult& body : result.bodies()) {
    history.add_bodies(body.name());
    for (const double value : {body.fx(), body.fy(), body.torque()}) row.add_values(value);
  }
  for (const v1::ProbeResult& probe : result.probes()) {
    history.add_probes(probe.name());
    for (const double value : {probe.u(), probe.v(), probe.p()}) row.add_values(value);
  }
  return history;
}

std::string steady_history(const v1::Result& result) {
  if (result.bodies().empty() || !result.bodies(0).has_flux()) {
    const v1::History history = history_of(result);
    return history_header(history) + history_rows(history);
  }
  std::string header = "t";
  std::string row = "0";
  for (const v1::BodyResult& body : result.bodies()) {
    header += ',' + csv_text(body.name() + ".flux");
    row += fmt::format(",{}", body.flux());
  }
  for (const v1::ProbeResult& probe : result.probes()) {
    header += ',' + csv_text(probe.name() + ".u");
    row += fmt::format(",{}", probe.u());
  }
  return header + '\n' + row + '\n';
}

std::string surface_table(const std::vector<v1::Surface>& surfaces) {
  std::string text = "name,s,x,y,normal_x,normal_y,p,shear,traction_x,traction_y\n";
  for (const v1::Surface& wall : surfaces) {
    const std::string name = csv_text(wall.name());
    for (int node = 0; node < wall.s_size(); ++node) {
      fmt::format_to(std::back_inserter(text), "{},{},{},{},{},{},{},{},{},{}\n", name,
                     wall.s(node), wall.x(node), wall.y(node), wall.normal_x(node),
                     wall.normal_y(node), wall.p(node), wall.shear(node), wall.traction_x(node),
                     wall.traction_y(node));
    }
  }
  return text;
}

}  // namespace ibse::client
