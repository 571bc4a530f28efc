#include "server/case/right_hand_side.h"

#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "core/base/error.h"
#include "server/case/numeric_formulas.h"
#include "server/support/rules.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

template <typename Changes, typename Target>
void change_velocity(const Changes& changes, Target& target) {
  if (changes.has_u()) target.set_u(changes.u());
  if (changes.has_v()) target.set_v(changes.v());
}

class DriveReader {
 public:
  DriveReader(const v1::Case& input, const Arrays& arrays, const SideKinds& sides,
              FormulaMemo& memo)
      : parameters_(read_parameters(input)),
        arrays_(arrays),
        memo_(memo),
        unsteady_(input.has_time()) {
    if (input.solve().equations() == "poisson") {
      drive_.force[0] =
          profile("poisson.source", input.poisson().has_source(), input.poisson().source());
    } else {
      read_force(input.fluid());
      drive_.divergence =
          profile("fluid.divergence", input.fluid().has_divergence(), input.fluid().divergence());
    }
    if (input.fluid().has_flow_rate()) read_flow_rate(input, sides, 0);
    if (input.fluid().has_flow_rate_y()) read_flow_rate(input, sides, 1);
    for (const Side side : kSides) read_side(side_of(input.domain(), side), side, sides.at(side));
    for (int index = 0; index < input.body_size(); ++index) {
      const v1::Body& body = input.body(index);
      const std::string key = body_key(index);
      drive_.bodies.push_back({velocity(key, body),
                               profile(key + ".spin", body.has_spin(), body.spin()),
                               read_center(body, key)});
    }
    if (unsteady_) {
      initial_ = velocity("initial", input.initial());
    } else if (input.has_initial()) {
      warnings_.emplace_back(
          "initial is not used, because the case has no [time] and so is steady");
    }
    for (const auto& entry : arrays) {
      if (std::find(keys_.begin(), keys_.end(), entry.first) == keys_.end()) {
        refuse(entry.first, "no array can have this name" + suggestion(entry.first, keys_));
      }
    }
  }

  CaseDrive take() { return {std::move(drive_), std::move(initial_), std::move(warnings_)}; }

 private:
  Profile profile(const std::string& key, bool present, const std::string& text) {
    keys_.push_back(key);
    if (const auto array = arrays_.find(key); array != arrays_.end())
      return {key, {}, array->second.values};
    if (!present) return {key};
    KnownFormula& known = memo_[key];
    if (!known.formula || known.text != text || known.parameters != parameters_) {
      known = {text, parameters_,
               std::make_shared<Formula>(key, text, std::vector<std::string>{"x", "y", "t"},
                                         parameters_),
               std::make_shared<std::optional<std::array<double, 2>>>(),
               std::make_shared<std::array<std::vector<double>, 2>>()};
    }
    const auto formula = known.formula;
    const auto& names = formula->names();
    if (names.contains("t") && unsteady_ && !key.starts_with("initial")) {
      return {.key = key, .in_time = [formula](Vector2 point, double time) {
                return (*formula)(point.x, point.y, time);
              }};
    }
    if (names.contains("t") && !unsteady_)
      warnings_.push_back(key + " depends on t, but the case is steady, so t = 0");
    if (!names.contains("x") && !names.contains("y")) {
      if ((*formula)() == 0) return {key};
      return {key, [value = (*formula)()](Vector2) { return value; }};
    }
    return {.key = key,
            .function = [formula](Vector2 point) { return (*formula)(point.x, point.y); },
            .integrals = known.integrals,
            .last_sampled = known.last_sampled};
  }

  template <typename Holder>
  VectorProfile velocity(const std::string& key, const Holder& holder) {
    return {profile(key + ".u", holder.has_u(), holder.u()),
            profile(key + ".v", holder.has_v(), holder.v())};
  }

  void read_force(const v1::Fluid& fluid) {
    const bool present = !fluid.force().empty();
    if (present && fluid.force_size() != 2) {
      refuse("fluid.force",
             fmt::format("has {} entries; it must have 2, [fx, fy]", fluid.force_size()));
    }

    for (const Component component : kVelocities) {
      const std::string key = fmt::format("fluid.force[{}]", static_cast<int>(component));
      drive_.force.at(component) = profile(key, present, present ? fluid.force(component) : "");
    }
  }

  void read_flow_rate(const v1::Case& input, const SideKinds& sides, int direction) {
    const std::string key = direction == 0 ? "fluid.flow_rate" : "fluid.flow_rate_y";
    const bool enclosed =
        std::any_of(input.body().begin(), input.body().end(),
                    [](const v1::Body& body) { return body.fluid() == "inside"; });
    if (sides[side_at(direction, 0)] != SideKind::periodic || enclosed) {
      refuse(key,
             fmt::format(R"(needs domain.periodic to have "{}", and fluid that is not enclosed)",
                         direction == 0 ? "x" : "y"));
    }
    const auto spans_x = [](const v1::Body& body) { return body.shape() == "band"; };
    if (direction == 1 && std::ranges::any_of(input.body(), spans_x))
      refuse(key, "is given, but a band closes the way along y; leave it out");
    const auto formula = std::make_shared<Formula>(
        key, direction == 0 ? input.fluid().flow_rate() : input.fluid().flow_rate_y(),
        std::vector<std::string>{"t"}, parameters_);
    Profile& rate =
        flow_rate_along(drive_, direction) = {key, [formula](Vector2) { return (*formula)(); }};
    if (!formula->names().contains("t")) return;
    if (unsteady_) {
      rate.in_time = [formula](Vector2, double time) { return (*formula)(time); };
    } else {
      warnings_.push_back(key + " depends on t, but the case is steady, so t = 0");
    }
  }

  void read_side(const v1::Side& given, Side side, SideKind kind) {
    const std::string key = side_key(side);
    const VectorProfile& profiles = drive_.sides.at(side) = velocity(key, given);
    for (const Profile& one : profiles) {
      if (kind != SideKind::velocity && !one.zero()) {
        refuse(one.key,
               fmt::format("the side's type is \"{}\"; only a wall or an inflow takes a velocity",
                           kind == SideKind::periodic ? "periodic" : given.type()));
      }
    }
    if (given.type() == "inflow" && !given.has_u() && !given.has_v() && profiles[0].zero() &&
        profiles[1].zero()) {
      warnings_.push_back(key + " is an inflow with no u or v, so it acts as a wall");
    }
  }

  Parameters parameters_;
  const Arrays& arrays_;
  FormulaMemo& memo_;
  bool unsteady_;
  Drive drive_;
  VectorProfile initial_;
  std::vector<std::string> keys_;
  std::vector<std::string> warnings_;
};

void refuse_flow_keys(const v1::Case& input) {
  const auto forbid = [](const std::string& key, bool present) {
    if (present)
      refuse(key,
             "has no meaning in the Poisson equation, which has only poisson.source and boundary "
             "values u");
  };
  const v1::Fluid& fluid = input.fluid();
  forbid("fluid", !fluid.force().empty() || fluid.has_resistance() || fluid.has_divergence() ||
                      fluid.has_flow_rate() || fluid.has_flow_rate_y());
  forbid("time", input.has_time());
  forbid("coefficients", input.has_coefficients());
  forbid("exact", input.exact().has_v() || input.exact().has_p());
  for (const Side side : kSides)
    forbid(side_key(side) + ".v", side_of(input.domain(), side).has_v());
  for (int index = 0; index < input.body_size(); ++index) {
    forbid(body_key(index) + ".v", input.body(index).has_v());
    forbid(body_key(index) + ".spin", input.body(index).has_spin());
  }
}

std::optional<ExactSolution> read_exact(const v1::Exact& exact, const Parameters& parameters) {
  if (!exact.has_u() && !exact.has_v() && !exact.has_p()) return std::nullopt;
  const auto profile = [&](const std::string& key, bool present, const std::string& text) {
    if (!present) return Profile{key};
    const Formula formula(key, text, {"x", "y", "t"}, parameters);
    return Profile{.key = key, .in_time = [formula](Vector2 at, double time) {
                     return formula(at.x, at.y, time);
                   }};
  };
  return {{profile("exact.u", exact.has_u(), exact.u()),
           profile("exact.v", exact.has_v(), exact.v()),
           profile("exact.p", exact.has_p(), exact.p())}};
}

}  // namespace

v1::Case with_changes(v1::Case input, const v1::RightHandSide& changes, const Scene& scene) {
  change_numbers(input, changes, scene.shape_parameters);
  if (changes.has_divergence()) input.mutable_fluid()->set_divergence(changes.divergence());
  if (changes.has_flow_rate()) input.mutable_fluid()->set_flow_rate(changes.flow_rate());
  if (changes.has_flow_rate_y()) input.mutable_fluid()->set_flow_rate_y(changes.flow_rate_y());
  if (changes.has_source()) input.mutable_poisson()->set_source(changes.source());
  if (!changes.force().empty()) *input.mutable_fluid()->mutable_force() = changes.force();
  v1::Domain& domain = *input.mutable_domain();
  change_velocity(changes.left(), *domain.mutable_left());
  change_velocity(changes.right(), *domain.mutable_right());
  change_velocity(changes.bottom(), *domain.mutable_bottom());
  change_velocity(changes.top(), *domain.mutable_top());
  for (const v1::BodyVelocity& motion : changes.body()) {
    const auto& names = scene.body_names;
    const auto found = std::find(names.begin(), names.end(), motion.name());
    if (found == names.end()) {
      refuse("body", fmt::format("none is named \"{}\"{}", printable(motion.name()),
                                 suggestion(motion.name(), names)));
    }
    v1::Body& body = *input.mutable_body(static_cast<int>(found - names.begin()));
    change_velocity(motion, body);
    if (motion.has_spin()) body.set_spin(motion.spin());
  }
  return input;
}

std::set<std::string> changed_keys(const v1::RightHandSide& changes, const Scene& scene) {
  std::set<std::string> keys;
  const auto add_velocity = [&](const std::string& key, const auto& velocity) {
    if (velocity.has_u()) keys.insert(key + ".u");
    if (velocity.has_v()) keys.insert(key + ".v");
  };
  if (!changes.force().empty()) keys = {"fluid.force[0]", "fluid.force[1]"};
  if (changes.has_divergence()) keys.insert("fluid.divergence");
  const std::array sides{&changes.left(), &changes.right(), &changes.bottom(), &changes.top()};
  for (const Side side : kSides) add_velocity(side_key(side), *sides.at(side));
  for (const v1::BodyVelocity& motion : changes.body()) {
    const auto& names = scene.body_names;
    const std::string key = body_key(
        static_cast<int>(std::find(names.begin(), names.end(), motion.name()) - names.begin()));
    add_velocity(key, motion);
    if (motion.has_spin()) keys.insert(key + ".spin");
  }
  return keys;
}

Fluid read_fluid(const v1::Case& input) {
  if (input.solve().equations() == "poisson") {
    refuse_flow_keys(input);
    return {};
  }
  if (input.has_poisson())
    refuse("poisson", R"(is given, but it needs solve.equations = "poisson")");
  require("fluid.viscosity", input.fluid().has_viscosity(),
          "a case needs a positive viscosity under [fluid]");
  Fluid fluid{positive("fluid.viscosity", input.fluid().viscosity())};
  if (input.fluid().has_density())
    fluid.density = positive("fluid.density", input.fluid().density());
  fluid.convects = input.solve().equations() == "navier-stokes";
  if (finite("fluid.resistance", input.fluid().resistance()) < 0)
    refuse("fluid.resistance",
           fmt::format("is {}; it must not be negative", input.fluid().resistance()));
  if (input.fluid().resistance() > 0)
    fluid.resistance = positive("fluid.resistance", input.fluid().resistance());
  return fluid;
}

CaseDrive read_drive(const v1::Case& input, const Arrays& arrays, const SideKinds& sides) {
  FormulaMemo memo;
  return DriveReader(input, arrays, sides, memo).take();
}

// A transposed field has the right length.
void check_shapes(const Arrays& arrays, const Grid& grid) {
  const std::vector<std::size_t> shape{grid.axes[1].centres().size(),
                                       grid.axes[0].centres().size()};
  for (const auto& [key, array] : arrays) {
    const bool field =
        key.starts_with("fluid.") || key.starts_with("poisson.") || key.starts_with("initial.");
    if (field && array.shape.size() > 1 && array.shape != shape) {
      refuse(key, fmt::format("the array's shape is [{}]; it must be [ny, nx] = [{}]",
                              fmt::join(array.shape, ", "), fmt::join(shape, ", ")));
    }
  }
}

Outputs usual_outputs(const Scene& scene, const Fluid& fluid) {
  return {.body_names = scene.body_names,
          .probes = scene.probes,
          .recirculation = fluid.convects,
          .means = (scene.geometry.periodic(0) || scene.geometry.periodic(1)) &&
                   scene.options.equation().incompressible(),
          .exact = read_exact(scene.exact, scene.parameters),
          .reference = scene.options.regime.reference};
}

SteadyProblem read_problem(const v1::Case& input, const Arrays& arrays, const Scene& scene,
                           const Discretisation& discretisation, FormulaMemo* memo) {
  const Fluid fluid = read_fluid(input);
  FormulaMemo own;
  const CaseDrive given =
      DriveReader(input, arrays, discretisation.sides, memo != nullptr ? *memo : own).take();
  check_shapes(arrays, discretisation.grid);
  SteadyProblem problem{fluid, sample(discretisation, given.drive), usual_outputs(scene, fluid)};
  if (problem.outputs.exact)
    problem.outputs.exact = read_exact(scene.exact, read_parameters(input));
  auto& warnings = problem.forcing.warnings;
  warnings.insert(warnings.begin(), given.warnings.begin(), given.warnings.end());
  return problem;
}

}  // namespace ibse::server
