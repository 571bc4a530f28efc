#include "core/readout/observation.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/base/error.h"
#include "core/base/vectorise.h"
#include "core/plan/plan.h"

namespace ibse {
namespace {

constexpr double kTolerableDisagreement = 0.02;

void require_finite(std::initializer_list<double> values) {
  for (const double value : values) {
    if (std::isfinite(value)) continue;
    throw Error(ErrorKind::not_converged, "",
                "the solution overflowed; rescale the case so that its numbers are nearer 1");
  }
}

IBSE_VECTORISED double zero_if_finite(std::span<const double> values) {
  const std::size_t count = values.size();
  std::size_t faults = 0;
  for (std::size_t index = 0; index < count; ++index)
    faults += std::abs(values[index]) <= std::numeric_limits<double>::max() ? 0 : 1;
  return faults == 0 ? 0 : kInfinity;
}

bool needs_pressure(const Discretisation& discretisation, const Outputs& outputs) {
  const auto feels_gauge = [](const BodyLayout& body) { return body.net_normal.y != 0; };
  return std::any_of(discretisation.bodies.begin(), discretisation.bodies.end(), feels_gauge) ||
         outputs.wall_stress || outputs.fields || !outputs.walls.empty() || !outputs.probes.empty();
}

Field layer_of(const Field& source, int layer) {
  Field result(source.window());
  for (int y = 0; y < source.rows(); ++y) {
    std::copy_n(source.row(y, layer), source.columns(), result.row(y));
  }
  return result;
}

CellFields cell_fields(const StaggeredCalculus& calculus, const SolvedLayer& solved, double gauge) {
  const Window cells = solved.discretisation.grid.whole();
  const Fields& whole = solved.solution.fields;
  CellFields fields{Field(cells), Field(cells), layer_of(whole[kP], solved.layer), Field(cells),
                    Field(cells)};
  const std::vector<double>& xs = solved.discretisation.grid.axes[0].centres();
  const std::vector<double>& ys = solved.discretisation.grid.axes[1].centres();
  const double driving = solved.driving();
  const double viscosity = solved.viscosity;
  for (int y = 0; y < fields.pressure.rows(); ++y) {
    double* row = fields.pressure.row(y);
    const double level = solved.ramp({xs[0], ys[y]}) - gauge;
    for (std::size_t x = 0; x < xs.size(); ++x)
      row[x] = viscosity * (row[x] + level - driving * (xs[x] - xs[0]));
  }
  Field slope(Grid::points(kU, Grid::points(kV, cells)));
  Field corners(slope.window());
  for (const Component component : kVelocities) {
    const bool alone = whole[component].layers() == 1;
    const Field copy = alone ? Field() : layer_of(whole[component], solved.layer);
    const Field& velocity = alone ? whole[component] : copy;
    calculus.value_at_centres[component].apply(component, velocity,
                                               component == kU ? fields.u : fields.v);
    calculus.slope_at_faces[1 - component].apply(1 - component, velocity, corners,
                                                 component == kU ? -1 : 1, 1);
  }
  slope.reshape(Grid::points(kV, cells), 1);
  calculus.value_at_centres[0].apply(0, corners, slope);
  calculus.value_at_centres[1].apply(1, slope, fields.vorticity);

  for (Field* field : {&fields.u, &fields.v, &fields.pressure, &fields.vorticity, &fields.body}) {
    for (int y = 0; y < field->rows(); ++y) {
      for (const SolidMap::Run& run : solved.discretisation.solids[kP].row(y)) {
        std::fill_n(field->row(y) + run.columns.first, run.columns.count,
                    field == &fields.body ? run.body + 1 : 0);
      }
    }
    require_finite({zero_if_finite(field->values())});
  }
  if (!solved.discretisation.equation().incompressible()) {
    for (Field* field : {&fields.v, &fields.pressure, &fields.vorticity}) field->clear();
  }
  return fields;
}

}  // namespace

Reading reading_for(const Discretisation& discretisation, const Outputs& outputs) {
  const Window all = discretisation.grid.whole();
  if (outputs.fields || outputs.exact || !outputs.walls.empty()) return {all, all};
  Window probed;
  for (const Vector2& point : outputs.probes)
    probed = hull(probed, probe_window(discretisation.grid, point));
  const bool gauged = discretisation.closed() && needs_pressure(discretisation, outputs);
  return {outputs.recirculation || outputs.means ? all : probed, gauged ? all : probed, true,
          outputs.wall_stress || gauged};
}

double given_speed(const Discretisation& discretisation, const Forcing& forcing) {
  const Rectangle domain = discretisation.grid.domain();
  double speed = std::hypot(forcing.flow_rate.value_or(0) / domain.y.length(),
                            forcing.flow_rate_y.value_or(0) / domain.x.length());
  for (const auto& side : forcing.sides) {
    for (const std::vector<double>& values : side)
      speed = std::max(speed, largest_magnitude(values));
  }
  for (const std::vector<Vector2>& body : forcing.bodies) {
    for (const Vector2& velocity : body) speed = std::max(speed, norm(velocity));
  }
  return speed;
}

void measure_disagreements(const Discretisation& discretisation, double viscosity,
                           const BodyVelocities& walls, Observation& observation) {
  // The wall stress of plain IB does not converge, so it is no check.
  if (discretisation.method.smoothness == 0) return;
  for (std::size_t body = 0; body < observation.bodies.size(); ++body) {
    BodyLoads& loads = observation.bodies[body];
    if (loads.wall.empty()) continue;
    // A force too small to be worth a warning, beside the speeds and pressures on the body.
    double noise = 0;
    for (const WallPoint& point : loads.wall)
      noise = std::max(noise, 1e-4 * discretisation.bodies[body].size * std::abs(point.pressure));
    for (std::size_t node = 0; body < walls.size() && node < walls[body].size(); ++node) {
      const Vector2 velocity = walls[body][node];
      noise =
          std::max(noise, 1e-2 * viscosity * std::max(std::abs(velocity.x), std::abs(velocity.y)));
    }
    loads.disagreement = disagreement(loads, discretisation.bodies[body], noise);
  }
}

void warn_of_disagreement(double disagreement, const std::string& name,
                          const Discretisation& discretisation,
                          std::vector<std::string>& warnings) {
  if (disagreement <= kTolerableDisagreement) return;
  warnings.push_back(fmt::format(
      "the load on \"{}\" from momentum exchange and from the wall stress disagree by {:.2g}%, "
      "so the flow there is under-resolved; try grid.spacing = {:g}",
      name, 100 * disagreement, tidy_spacing(discretisation.spacing / 2)));
}

Observation observe(const FlowOperator& flow_operator, const SolvedLayer& solved,
                    const std::vector<Vector2>& centers, const Outputs& outputs) {
  Observation result;
  const Discretisation& discretisation = solved.discretisation;
  const double gauge = needs_pressure(discretisation, outputs) ? pressure_gauge(solved) : 0;
  for (int body = 0; body < static_cast<int>(discretisation.bodies.size()); ++body) {
    BodyLoads& loads = result.bodies.emplace_back(
        outputs.wall_stress ? body_loads(solved, body, centers[body], gauge)
                            : BodyLoads{momentum_exchange(solved, body, centers[body], gauge)});
    // The balance that gives a flow its force gives a single field its flux.
    if (!discretisation.equation().incompressible()) loads.flux = loads.exchange.force.x;
    require_finite({loads.exchange.force.x, loads.exchange.force.y, loads.exchange.torque,
                    loads.stress.force.x, loads.stress.force.y, loads.stress.torque});

    if (outputs.recirculation)
      loads.recirculation_length = recirculation_length(solved, body, centers[body]);
  }
  const auto& walls = solved.problem.bodies;
  measure_disagreements(discretisation, solved.viscosity,
                        walls.empty() ? BodyVelocities{} : walls[solved.layer], result);
  for (const Side side : outputs.walls) result.walls.push_back(side_stress(solved, side, gauge));
  for (const Vector2& point : outputs.probes) {
    const FlowState& state = result.probes.emplace_back(probe(solved, point, gauge));
    require_finite({state.velocity.x, state.velocity.y, state.pressure});
  }
  if (outputs.means) {
    const Rectangle domain = discretisation.grid.domain();
    const auto integral = [&](Component component) {
      return solved.solver.integral_over_fluid(solved.solution.fields[component], component,
                                               solved.layer);
    };
    result.flux = (1 / domain.x.length()) * Vector2{integral(kU), integral(kV)};
  }
  for (const int direction : {0, 1}) {
    const auto rates = solved.problem.flow_rates_along(direction);
    if (rates.empty() || !rates[solved.layer]) continue;
    (direction == 0 ? result.driving_gradient : result.driving_gradient_y) =
        solved.viscosity * solved.driving_along(direction);
  }
  if (outputs.exact) result.errors = measure_errors(solved, *outputs.exact);
  if (outputs.fields) result.fields = cell_fields(flow_operator.calculus(), solved, gauge);
  return result;
}

}  // namespace ibse
