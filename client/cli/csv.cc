#include "client/cli/csv.h"

#include <fmt/format.h>

#include <cmath>
#include <iterator>

namespace ibse::client {
namespace {

// Release 0.1.0 named none.
std::vector<std::string> body_outputs_of(const v1::History& history) {
  if (history.body_outputs().empty()) return {"fx", "fy", "torque"};
  return {history.body_outputs().begin(), history.body_outputs().end()};
}

std::vector<std::string> probe_outputs_of(const v1::History& history) {
  if (history.probe_outputs().empty()) return {"u", "v", "p"};
  return {history.probe_outputs().begin(), history.probe_outputs().end()};
}

// NaN for an output of a newer server.
double output_named(const google::protobuf::Message& owner, const std::string& name) {
  const auto* field = owner.GetDescriptor()->FindFieldByName(name);
  if (field == nullptr || field->is_repeated() ||
      field->type() != google::protobuf::FieldDescriptor::TYPE_DOUBLE)
    return std::nan("");
  return owner.GetReflection()->GetDouble(owner, field);
}

}  // namespace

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
  const auto add = [&](const auto& owners, const std::vector<std::string>& outputs) {
    for (const std::string& owner : owners) {
      for (const std::string& output : outputs)
        line += ',' + csv_text(fmt::format("{}.{}", owner, output));
    }
  };
  add(history.bodies(), body_outputs_of(history));
  add(history.probes(), probe_outputs_of(history));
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

std::string steady_history(const v1::Result& result) {
  v1::History history;
  *history.mutable_body_outputs() = result.used().body_outputs();
  *history.mutable_probe_outputs() = result.used().probe_outputs();
  if (history.body_outputs().empty() && !result.bodies().empty() && result.bodies(0).has_flux()) {
    history.add_body_outputs("flux");  // The Poisson equation, from release 0.1.0.
    history.add_probe_outputs("u");
  }
  v1::HistoryRow& row = *history.add_rows();
  for (const v1::BodyResult& body : result.bodies()) {
    history.add_bodies(body.name());
    for (const std::string& output : body_outputs_of(history))
      row.add_values(output_named(body, output));
  }
  for (const v1::ProbeResult& probe : result.probes()) {
    history.add_probes(probe.name());
    for (const std::string& output : probe_outputs_of(history))
      row.add_values(output_named(probe, output));
  }
  return history_header(history) + history_rows(history);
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
