#include "server/engine/replies.h"

#include <fmt/core.h>

#include <algorithm>
#include "server/engine/named_fields.h"

namespace ibse::server {
namespace {

template <typename Message>
void set_load(const Load& load, Message& message) {
  message.set_fx(load.force.x);
  message.set_fy(load.force.y);
  message.set_torque(load.torque);
}

void set_axis(const Axis& axis, v1::GridAxis& message) {
  message.mutable_faces()->Add(axis.faces().begin(), axis.faces().end());
  message.mutable_centers()->Add(axis.centres().begin(), axis.centres().end());
}

template <typename Message>
Message reply_for(const Study& study) {
  Message message;
  message.set_operator_id(study.operator_id(study.alpha()));
  *message.mutable_used() = used_by(study);
  for (const std::string& warning : study.warnings) message.add_warnings(warning);
  return message;
}

const char* name_of(SchurRoute route) {
  return route == SchurRoute::direct ? "direct" : "iterative";
}

// What turns a force into its coefficient.
double coefficient_scale(const Study& study) {
  const v1::Coefficients& scales = study.input.coefficients();
  return 2 / (study.fluid.density * scales.speed() * scales.speed() * scales.length());
}

v1::Statistics statistics_reply(const Statistics& statistics, double scale = 1) {
  v1::Statistics message;
  message.set_mean(scale * statistics.mean);
  message.set_min(scale * statistics.min);
  message.set_max(scale * statistics.max);
  message.set_min_time(statistics.min_time);
  message.set_max_time(statistics.max_time);
  return message;
}

v1::Errors errors_reply(const Errors& errors) {
  const auto norms = [](const Norms& given) {
    v1::Norms message;
    message.set_max(given.max);
    message.set_l2(given.l2);
    message.set_wall(given.wall);
    return message;
  };
  v1::Errors message;
  if (errors.velocity) *message.mutable_velocity() = norms(*errors.velocity);
  if (errors.pressure) *message.mutable_pressure() = norms(*errors.pressure);
  if (errors.gradient) *message.mutable_velocity_gradient() = norms(*errors.gradient);
  message.set_condition_number(errors.condition_number);
  return message;
}

template <typename Message>
void set_summary(const Study& study, const NamedSummary& summary, Message& message) {
  for (const auto& [name, statistics] : summary.outputs)
    set_named(name, statistics_reply(statistics), message);
  message.set_start(summary.window.low);
  message.set_end(summary.window.high);
  if (!summary.period) return;
  message.set_period(*summary.period);
  const v1::Coefficients& scales = study.input.coefficients();
  if (study.input.has_coefficients())
    message.set_strouhal(scales.length() / (scales.speed() * *summary.period));
}

// `turn` is 1 if the arc length rises counter-clockwise from the normal, else -1.
v1::Surface surface_reply(const std::string& name, const std::vector<WallPoint>& wall, double start,
                          double turn) {
  v1::Surface message;
  message.set_name(name);
  double length = start;
  for (std::size_t index = 0; index < wall.size(); ++index) {
    const auto& [node, pressure, traction] = wall[index];
    if (index > 0) length += (wall[index - 1].node.weight + node.weight) / 2;
    message.add_s(length);
    message.add_x(node.position.x);
    message.add_y(node.position.y);
    message.add_normal_x(node.normal.x);
    message.add_normal_y(node.normal.y);
    message.add_p(pressure);
    message.add_shear(turn * cross(node.normal, traction));
    message.add_traction_x(traction.x);
    message.add_traction_y(traction.y);
  }
  return message;
}

}  // namespace

v1::Used used_by(const Discretisation& discretisation, SchurRoute route) {
  v1::Used used;
  used.set_schur(name_of(route));
  const Method& method = discretisation.method;
  used.set_boundary(method.smoothness == 0 ? "ib" : fmt::format("ibse-{}", method.smoothness));
  used.set_box(method.box == BoxKind::fourier ? "fourier" : "staggered");
  used.set_kernel(std::string(kKernelNames.at(static_cast<int>(method.kernel))));
  used.set_mask(method.mask_width > 0 ? "smooth" : "sharp");
  used.set_spacing(discretisation.spacing);
  used.set_schur_size(discretisation.multipliers());
  used.set_order(discretisation.method.order);
  used.set_memory_bytes(estimate_bytes(discretisation, route));
  for (const Axis& axis : discretisation.grid.axes) {
    used.add_cells(axis.cells());
    used.set_max_spacing(std::max(used.max_spacing(), axis.largest_width()));
    used.set_growth(std::max(used.growth(), axis.largest_growth()));
  }
  return used;
}

v1::Used used_by(const Study& study) {
  // The memory is that of the factors, if they may come.
  v1::Used used = used_by(study.discretisation(), study.route.value_or(SchurRoute::direct));
  const Equation& equation = study.discretisation().equation();
  used.set_equations(study.fluid.convects ? "navier-stokes" : std::string(equation.name));
  name_outputs(equation, used);
  if (study.schedule) {
    used.set_step(study.schedule->step);
    used.set_time_order(study.schedule->order);
  }
  return used;
}

v1::Operator operator_reply(const Study& study) {
  auto message = reply_for<v1::Operator>(study);
  const Discretisation& discretisation = study.discretisation();
  set_axis(discretisation.grid.axes[0], *message.mutable_x());
  set_axis(discretisation.grid.axes[1], *message.mutable_y());
  for (std::size_t body = 0; body < discretisation.bodies.size(); ++body) {
    v1::BoundaryNodes& nodes = *message.add_bodies();
    nodes.set_name(study.scene.body_names[body]);
    for (const BoundaryNode& node : discretisation.bodies[body].nodes) {
      nodes.add_x(node.position.x);
      nodes.add_y(node.position.y);
      nodes.add_normal_x(node.normal.x);
      nodes.add_normal_y(node.normal.y);
      nodes.add_weight(node.weight);
    }
  }
  return message;
}

v1::Result result_reply(const Study& study, const Observation& observation) {
  v1::Result message = blank_result(study);
  add_observation(study, observation, message);
  return message;
}

v1::Result blank_result(const Study& study) {
  auto message = reply_for<v1::Result>(study);
  message.mutable_outlines()->Add(study.outlines.begin(), study.outlines.end());
  return message;
}

void add_observation(const Study& study, const Observation& observation, v1::Result& message) {
  const Equation& equation = study.discretisation().equation();
  const std::vector of_bodies = body_outputs(equation);
  const std::vector of_probes = probe_outputs(equation);
  for (std::size_t index = 0; index < observation.bodies.size(); ++index) {
    v1::BodyResult& body = *message.add_bodies();
    body.set_name(study.scene.body_names[index]);
    for (const BodyOutput& output : of_bodies)
      set_named(output.name, output.of(observation.bodies[index]), body);
    if (!equation.incompressible()) continue;
    set_load(observation.bodies[index].stress, *body.mutable_from_wall_stress());
    if (!observation.bodies[index].wall.empty())
      body.set_lost_flux(observation.bodies[index].lost_flux + 0.0);  // Never -0.
    if (const auto length = observation.bodies[index].recirculation_length)
      body.set_recirculation_length(*length);
    if (!study.input.has_coefficients()) continue;
    body.set_cd(coefficient_scale(study) * body.fx());
    body.set_cl(coefficient_scale(study) * body.fy());
  }
  if (study.input.has_coefficients()) *message.mutable_coefficients() = study.input.coefficients();
  message.mutable_used()->set_iterations(static_cast<double>(observation.iterations));
  if (study.fluid.convects && !study.schedule) message.set_solves(observation.solves);
  for (const FlowState& state : observation.probes) {
    const int index = message.probes_size();
    v1::ProbeResult& probe = *message.add_probes();
    probe.set_name(study.input.probe(index).name());
    for (const ProbeOutput& output : of_probes) set_named(output.name, output.of(state), probe);
  }
  if (const auto& flux = observation.flux) {
    const Geometry& geometry = study.scene.geometry;
    for (const int direction : {0, 1})
      message.add_mean_velocity((*flux)[direction] / geometry.domain.y.length());
    if (geometry.periodic(0)) message.set_flow_rate(flux->x);
    if (geometry.periodic(1))
      message.set_flow_rate_y(message.mean_velocity(1) * geometry.domain.x.length());
  }
  if (observation.driving_gradient)
    message.set_driving_pressure_gradient(*observation.driving_gradient);
  if (observation.driving_gradient_y)
    message.set_driving_pressure_gradient_y(*observation.driving_gradient_y);
  if (observation.errors) *message.mutable_errors() = errors_reply(*observation.errors);
  for (const std::string& warning : observation.warnings) message.add_warnings(warning);
}

void add_operator(const FlowOperator& flow_operator, v1::Result& result) {
  result.mutable_used()->set_schur(name_of(flow_operator.solver().route()));
  for (const std::string& warning : flow_operator.warnings()) result.add_warnings(warning);
}

void add_series(const Study& study, const Simulation& simulation, v1::Result& result) {
  result.set_time(simulation.time());
  result.set_steps(static_cast<double>(simulation.steps()));
  result.mutable_used()->set_step(simulation.step());
  result.set_operator_id(study.operator_id(simulation.alpha()));
  for (int index = 0; index < result.bodies_size(); ++index) {
    const std::optional<NamedSummary> summary = simulation.outputs().of_body(index);
    if (!summary) continue;
    v1::BodySeries& series = *result.mutable_bodies(index)->mutable_series();
    set_summary(study, *summary, series);
    for (const auto& [name, statistics] : summary->outputs) {
      if (study.input.has_coefficients() && (name == "fx" || name == "fy"))
        set_named(name == "fx" ? "cd" : "cl",
                  statistics_reply(statistics, coefficient_scale(study)), series);
    }
  }
  for (int index = 0; index < result.probes_size(); ++index) {
    if (const std::optional<NamedSummary> summary = simulation.outputs().of_probe(index))
      set_summary(study, *summary, *result.mutable_probes(index)->mutable_series());
  }
}

v1::HistoryRow history_row(const Equation& equation, double time, const Observation& observation) {
  v1::HistoryRow row;
  row.set_t(time);
  const auto add = [&](const auto& outputs, const auto& holders) {
    for (const auto& holder : holders) {
      for (const auto& output : outputs) row.add_values(output.of(holder));
    }
  };
  add(body_outputs(equation), observation.bodies);
  add(probe_outputs(equation), observation.probes);
  return row;
}

std::vector<v1::Surface> surface_replies(const Study& study, const Observation& observation) {
  std::vector<v1::Surface> messages;
  for (std::size_t body = 0; body < observation.bodies.size(); ++body) {
    messages.push_back(surface_reply(study.scene.body_names[body], observation.bodies[body].wall, 0,
                                     study.discretisation().curves[body].solid().orientation));
  }
  for (std::size_t index = 0; index < observation.walls.size(); ++index) {
    const Side side = study.scene.walls[index];
    const std::vector<WallPoint>& wall = observation.walls[index];
    std::string name = side_key(side);
    while (std::ranges::count(study.scene.body_names, name) > 0) name += " (side)";
    messages.push_back(
        surface_reply(name, wall, wall[0].node.weight / 2, side == kLeft || side == kTop ? 1 : -1));
  }
  return messages;
}

v1::Drawing drawing_reply(const Study& study) {
  v1::Drawing message;
  const Discretisation& discretisation = study.discretisation();
  const auto& [along_x, along_y] = discretisation.grid.axes;
  message.mutable_x_faces()->Add(along_x.faces().begin(), along_x.faces().end());
  message.mutable_y_faces()->Add(along_y.faces().begin(), along_y.faces().end());
  for (std::size_t body = 0; body < discretisation.curves.size(); ++body) {
    const Curve& curve = discretisation.curves[body];
    std::vector<Vector2> points = curve.knots();
    if (curve.solid().closed_walls) {
      points.clear();
      // With fewer, a very close view of a coarsely resolved body would misplace its wall.
      constexpr int kFewestPoints = 256;
      const int nodes = static_cast<int>(discretisation.bodies[body].nodes.size());
      for (const BoundaryNode& node : curve.nodes(std::max(4 * nodes, kFewestPoints)))
        points.push_back(node.position);
    }
    for (const Vector2& offset :
         image_offsets(curve, discretisation.grid.domain(), discretisation.grid.periods())) {
      v1::Polygon& polygon = *message.add_polygons();
      polygon.set_name(study.scene.body_names[body]);
      polygon.set_fluid_inside(curve.solid().surrounds_fluid());
      for (const Vector2& point : points) {
        // Of a band, only a little more than the domain is wanted.
        const Interval xs = along_x.extent().widened(discretisation.spacing);
        const Interval ys = along_y.extent().widened(discretisation.spacing);
        if (!curve.solid().closed_walls &&
            (point.x < xs.low - xs.length() / 100 || point.x > xs.high + xs.length() / 100))
          continue;
        polygon.add_x(point.x + offset.x);
        polygon.add_y(curve.solid().closed_walls ? point.y + offset.y
                                                 : std::clamp(point.y + offset.y, ys.low, ys.high));
      }
    }
  }
  return message;
}

v1::CheckResponse check_reply(const Study& study, bool drawing) {
  auto message = reply_for<v1::CheckResponse>(study);
  message.mutable_used()->set_schur(name_of(study.first_route()));
  for (const std::string& warning : drive_warnings(study)) message.add_warnings(warning);
  *message.mutable_parsed() = study.input;
  message.mutable_outlines()->Add(study.outlines.begin(), study.outlines.end());
  if (drawing) *message.mutable_drawing() = drawing_reply(study);
  return message;
}

v1::ListFilesResponse files_reply(const v1::CaseSource& source, Origins& origins) {
  std::vector<std::string> warnings;
  const v1::Case input = read_input(source, origins, warnings);
  std::set<std::string> paths;
  for (const v1::Body& body : input.body()) {
    if (body.has_file()) paths.insert(body.file());
  }
  v1::ListFilesResponse message;
  message.mutable_paths()->Add(paths.begin(), paths.end());
  return message;
}

}  // namespace ibse::server
