#include "tests/support/flows.h"

#include <cmath>

#include "core/base/error.h"

namespace ibse::testing {

VectorProfile profile_of(const VectorFunction& function) {
  return {Profile{"u", [function](Vector2 point) { return function(point).x; }},
          Profile{"v", [function](Vector2 point) { return function(point).y; }}};
}

std::vector<std::string> names_for(const Geometry& geometry) {
  std::vector<std::string> names;
  for (char letter = 'a'; names.size() < geometry.bodies.size(); ++letter)
    names.emplace_back(1, letter);
  return names;
}

Prepared::Prepared(const Geometry& geometry, const PlanOptions& options)
    : flow_operator_([&] {
        use_serial_blas();  // Before the build, so that equal cases get equal operators.
        return make_plan(geometry, options, names_for(geometry)).discretisation;
      }()) {}

SteadyProblem Prepared::problem(Drive drive, const std::vector<Vector2>& probes,
                                double viscosity) const {
  drive.bodies.resize(discretisation().bodies.size());
  const std::vector<std::string> names(drive.bodies.size(), "body");
  return {{viscosity}, sample(discretisation(), drive), {names, probes, true}};
}

Observation Prepared::solve(const Drive& drive, const std::vector<Vector2>& probes,
                            double viscosity) const {
  const SteadyProblem one = problem(drive, probes, viscosity);
  ImmersedSolution workspace;
  return solve_stokes(flow_operator_, {&one, 1}, workspace).front();
}

Vector2 Manufactured::velocity(Vector2 point) {
  return std::exp(std::sin(point.x)) *
         Vector2{std::cos(point.y), -std::cos(point.x) * std::sin(point.y)};
}

double Manufactured::pressure(Vector2 point) { return std::exp(std::cos(2 * point.x)); }

Vector2 Manufactured::force(Vector2 point) {
  const double s = std::sin(point.x);
  const double c = std::cos(point.x);
  const double e = std::exp(s);
  return {(1 + s - c * c) * e * std::cos(point.y) - 2 * std::sin(2 * point.x) * pressure(point),
          (c * c - 3 * s - 2) * c * e * std::sin(point.y)};
}

Vector2 Manufactured::traction(Vector2 point, Vector2 normal) {
  const double s = std::sin(point.x);
  const double c = std::cos(point.x);
  const double stretch = 2 * c * std::exp(s) * std::cos(point.y);
  const double shear = (s - c * c - 1) * std::exp(s) * std::sin(point.y);
  return Vector2{stretch * normal.x + shear * normal.y, shear * normal.x - stretch * normal.y} -
         pressure(point) * normal;
}

Drive Manufactured::drive(int bodies) {
  Drive result{profile_of(force)};
  result.sides.fill(profile_of(velocity));
  result.bodies.assign(bodies, {profile_of(velocity)});
  return result;
}

FieldErrors field_errors(const Grid& grid, const CellFields& fields, const VectorFunction& velocity,
                         const std::function<double(Vector2)>& pressure) {
  FieldErrors errors;
  Interval offsets;
  for (int y = 0; y < fields.u.rows(); ++y) {
    for (int x = 0; x < fields.u.columns(); ++x) {
      if (fields.body.row(y)[x] != 0) continue;
      const Vector2 point{grid.axes[0].centres()[x], grid.axes[1].centres()[y]};
      const Vector2 found{fields.u.row(y)[x], fields.v.row(y)[x]};
      errors.velocity = std::max(errors.velocity, norm(found - velocity(point)));
      offsets.include(fields.pressure.row(y)[x] - pressure(point));
    }
  }
  errors.pressure = offsets.length() / 2;
  return errors;
}

double fitted_order(const std::vector<double>& spacings, const std::vector<double>& errors) {
  double mean = 0;
  for (const double spacing : spacings)
    mean += std::log(spacing) / static_cast<double>(spacings.size());
  double covariance = 0;
  double variance = 0;
  for (std::size_t index = 0; index < spacings.size(); ++index) {
    covariance += (std::log(spacings[index]) - mean) * std::log(errors[index]);
    variance += std::pow(std::log(spacings[index]) - mean, 2);
  }
  return covariance / variance;
}

std::string refusal(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.key() + ": " + error.what();
  }
  return "no error";
}

}  // namespace ibse::testing
