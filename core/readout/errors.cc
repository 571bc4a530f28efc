#include "core/readout/errors.h"

#include <algorithm>
#include <cmath>

namespace ibse {
namespace {

using Function = std::function<double(Vector2)>;

// The errors of one scalar.
class ErrorSums {
 public:
  void add_at_wall(double error) { at_wall_.include(error); }

  void add(double error, double area) {
    if (range_.length() < 0)
      offset_ = error;  // A large constant would cost the squares their digits.
    range_.include(error);
    area_ += area;
    sum_ += area * (error - offset_);
    squares_ += area * (error - offset_) * (error - offset_);
  }

  void include_in(std::optional<Norms>& norms, bool up_to_a_constant = false) const {
    const double mean = offset_ + sum_ / area_;
    const double level = up_to_a_constant ? mean : 0;
    const double variance = std::max(0.0, squares_ / area_ - std::pow(sum_ / area_, 2));
    const Norms before = norms.value_or(Norms{});
    norms = {std::max({before.max, range_.high - level, level - range_.low}),
             std::max(before.l2, std::hypot(std::sqrt(variance), mean - level)),
             std::max({before.wall, at_wall_.high - level, level - at_wall_.low})};
  }

 private:
  Interval range_;
  Interval at_wall_;
  double offset_ = 0;
  double area_ = 0;
  double sum_ = 0;
  double squares_ = 0;
};

Function function_of(const Profile& profile, double time) {
  Profile now = profile;
  if (profile.in_time)
    now.function = [time, whole = profile.in_time](Vector2 at) { return whole(at, time); };
  return [now](Vector2 at) { return value_of(now, at); };
}

Function slope_of(const Function& function, int direction, double spacing) {
  const double step = 1e-3 * spacing;
  const Vector2 shift = direction == 0 ? Vector2{step, 0} : Vector2{0, step};
  return [=](Vector2 at) { return (function(at + shift) - function(at - shift)) / (2 * step); };
}

// `found` is on the points of `lattice`. `at_wall` picks the same quantity from a component's
// trace.
ErrorSums compare(const SolvedLayer& solved, const Field& found, int layer, Component lattice,
                  Component component, const std::function<double(const Trace&)>& at_wall,
                  const Function& exact) {
  const Discretisation& discretisation = solved.discretisation;
  const Grid& grid = discretisation.grid;
  const std::array areas{grid.quadrature(lattice, 0), grid.quadrature(lattice, 1)};
  ErrorSums sums;
  for (int y = 0; y < std::ssize(areas[1]); ++y) {
    for (int x = 0; x < std::ssize(areas[0]); ++x) {
      if (discretisation.solids[lattice].body_at(x, y) >= 0) continue;
      sums.add(found.row(y, layer)[x] -
                   exact({grid.coordinates(lattice, 0)[x], grid.coordinates(lattice, 1)[y]}),
               areas[0][x] * areas[1][y]);
    }
  }
  for (std::size_t body = 0; body < discretisation.bodies.size(); ++body) {
    const Coupling& coupling = solved.solver.patches()[body].coupling(component);
    for (int node = 0; node < coupling.nodes(); ++node) {
      sums.add_at_wall(
          at_wall(coupling.trace(solved.solution.patches[body][component], solved.layer, node)) -
          exact(discretisation.bodies[body].nodes[node].position));
    }
  }
  return sums;
}

// At the cell centres.
Field slope_field(const SolvedLayer& solved, Component component, int direction) {
  const StaggeredCalculus& calculus = solved.solver.calculus();
  const Field& all = solved.solution.fields[component];
  Field velocity(all.window());
  for (int y = 0; y < all.rows(); ++y)
    std::copy_n(all.row(y, solved.layer), all.columns(), velocity.row(y));
  Field centred(solved.discretisation.grid.whole());
  if (direction == component) {
    calculus.slope_at_centres[direction].apply(direction, velocity, centred);
    return centred;
  }
  Field between(Grid::points(static_cast<Component>(direction), centred.window()));
  calculus.value_at_centres[component].apply(component, velocity, centred);
  calculus.slope_at_faces[direction].apply(direction, centred, between);
  calculus.value_at_centres[direction].apply(direction, between, centred);
  return centred;
}

}  // namespace

Errors measure_errors(const SolvedLayer& solved, const ExactSolution& exact) {
  Errors errors{.condition_number = solved.solver.route() == SchurRoute::direct
                                        ? solved.solver.schur().condition_number()
                                        : 0};
  const auto value = [](const Trace& trace) { return trace.value; };
  for (const Component component : kVelocities) {
    if (exact[component].zero()) continue;
    const Function function = function_of(exact[component], solved.time);
    compare(solved, solved.solution.fields[component], solved.layer, component, component, value,
            function)
        .include_in(errors.velocity);
    for (const int direction : {0, 1}) {
      compare(
          solved, slope_field(solved, component, direction), 0, kP, component,
          [=](const Trace& trace) { return trace.gradient[direction]; },
          slope_of(function, direction, solved.discretisation.spacing))
          .include_in(errors.gradient);
    }
  }
  if (exact[kP].zero()) return errors;
  const Function pressure = function_of(exact[kP], solved.time);
  compare(solved, solved.solution.fields[kP], solved.layer, kP, kP, value, [&](Vector2 at) {
    return pressure(at) / solved.viscosity - solved.ramp(at);
  }).include_in(errors.pressure, solved.discretisation.closed());
  const Norms scaled = errors.pressure.value_or(Norms{});
  errors.pressure = {solved.viscosity * scaled.max, solved.viscosity * scaled.l2,
                     solved.viscosity * scaled.wall};
  return errors;
}

}  // namespace ibse
