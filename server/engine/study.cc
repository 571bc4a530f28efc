#include "server/engine/study.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/base/error.h"
#include "server/cache/keys.h"
#include "server/case/case_file.h"
#include "server/case/choices.h"
#include "server/case/numeric_formulas.h"
#include "server/case/options.h"
#include "server/case/read_scene.h"
#include "server/support/rules.h"

namespace ibse::server {
namespace {

constexpr std::size_t kLargestMessage = 3U << 20U;
constexpr double kMostSteps = 1e9;
// A step of this many radians of the drive costs third order about a percent.
constexpr double kCoarseAngle = 0.4;

std::optional<double> read_end(const v1::Case& input) {
  if (!input.has_time()) return std::nullopt;
  require("time.end", input.time().has_end(), "an unsteady case needs the time at which to stop");
  return positive("time.end", input.time().end());
}

Schedule read_schedule(Study& study, const FlowScales& scales) {
  const v1::Time& time = study.input.time();
  Schedule schedule{.end = time.end(), .may_retreat = !time.has_step()};
  if (time.has_order()) schedule.order = time.order();
  if (schedule.order < 1 || schedule.order > 4) {
    refuse("time.order", fmt::format("is {}; it must be from 1 to 4", schedule.order));
  }
  if (time.has_fields_every()) positive("time.fields_every", time.fields_every());
  if (time.has_summary_from()) {
    schedule.summary_from = time.summary_from();
    if (!(time.summary_from() >= 0 && time.summary_from() < time.end())) {
      refuse("time.summary_from", fmt::format("is {}; it must be from 0 to below time.end, {}",
                                              time.summary_from(), time.end()));
    }
  }
  const double chosen = default_step(study.fluid, scales, study.discretisation().spacing,
                                     schedule.end, schedule.order);
  schedule.step = time.has_step() ? positive("time.step", time.step()) : chosen;
  if (schedule.step > schedule.end) {
    refuse("time.step",
           fmt::format("is {}; it must be at most time.end, {}", schedule.step, schedule.end));
  }
  if (schedule.end / schedule.step > kMostSteps) {
    throw Error(
        ErrorKind::over_limit, time.has_step() ? "time.step" : "time.end",
        fmt::format("reaching {:g} by steps of {:g} takes {:.3g} of them; the limit is {:g}",
                    schedule.end, schedule.step, schedule.end / schedule.step, kMostSteps));
  }
  if (schedule.step * scales.frequency > kCoarseAngle) {
    study.warnings.push_back(
        fmt::format("time.step = {:g} is long for a drive that varies with a period of about "
                    "{:.2g}, so errors may pass a percent; try {:g}",
                    schedule.step, 2 * std::numbers::pi / scales.frequency, chosen));
  }
  return schedule;
}

// A warning that differs from an earlier one in its numbers alone is dropped.
void add_new(const std::vector<std::string>& found, std::vector<std::string>& warnings) {
  const auto gist = [](const std::string& warning) {
    return warning.substr(0, warning.find_first_of("0123456789-", warning.find(' ')));
  };
  for (const std::string& warning : found) {
    if (std::none_of(warnings.begin(), warnings.end(),
                     [&](const std::string& old) { return gist(old) == gist(warning); })) {
      warnings.push_back(warning);
    }
  }
}

CaseDrive read_checked_drive(const Study& study, const v1::Case& input, const Arrays& arrays,
                             double time, std::vector<std::string>& warnings) {
  CaseDrive given = read_drive(input, arrays, study.discretisation().sides);
  check_shapes(arrays, study.discretisation().grid);
  add_new(given.warnings, warnings);
  add_new(sample(study.discretisation(), given.drive, time).warnings, warnings);
  return given;
}

std::optional<SchurRoute> only_route(const Study& study) {
  // Past this order, factoring takes many minutes, and a solve on the factors gains little.
  constexpr int kMostFactored = 20000;
  const Discretisation& discretisation = study.discretisation();
  if (!can_iterate(discretisation)) return SchurRoute::direct;
  if (const auto asked = read_route(study.input)) return asked;
  const double limit = study.scene.options.memory_limit;
  if (estimate_bytes(discretisation, SchurRoute::iterative) > limit) return SchurRoute::direct;
  if (estimate_bytes(discretisation) > limit || discretisation.multipliers() > kMostFactored)
    return SchurRoute::iterative;
  // Steps repay the factors at once, and the errors include their condition number.
  if (study.schedule || study.input.has_exact()) return SchurRoute::direct;
  return std::nullopt;
}

// Fills in all that follows from the input and the scene.
void complete(Study& study, PlanCache& plans) {
  Scene& scene = study.scene;
  study.fluid = read_fluid(study.input);
  const std::optional<double> end = read_end(study.input);
  FlowScales scales;
  if (end || study.fluid.convects) {
    const CaseDrive given = read_drive(study.input, {}, scene.geometry.sides);
    scales = estimate_scales(scene.geometry, study.fluid, given.drive, given.initial, end);
  }
  scene.options.regime = regime_of(scene.geometry.domain, study.fluid, scales, end);
  scene.options.regime.reference = {study.input.coefficients().length(),
                                    study.input.coefficients().speed(),
                                    study.input.solve().has_equations()};
  if (study.input.time().has_order()) scene.options.regime.time_order = study.input.time().order();
  usual_outputs(scene, study.fluid);  // Refuses a bad exact solution before anything is built.
  Geometry geometry = scene.geometry;
  study.outlines = scene.outlines.fit(
      geometry, scene.options, scene.body_names,
      [&](const Geometry& trial) { return plans.features(trial); }, study.warnings);
  study.planned = plans.get(geometry, scene.options, scene.body_names);
  for (std::size_t index = 0; index < scene.probes.size(); ++index) {
    check_probe(study.discretisation(), scene.probes[index], fmt::format("probe[{}].at", index),
                scene.body_names);
  }
  for (std::string& warning :
       plan_warnings(study.planned->plan, scene.options.regime, scene.body_names)) {
    study.warnings.push_back(std::move(warning));
  }
  if (end) study.schedule = read_schedule(study, scales);
  study.route = only_route(study);
}

}  // namespace

double Study::alpha() const {
  return schedule ? TimeScheme(schedule->order).operator_alpha(fluid, schedule->step)
                  : discretisation().alpha;
}

std::string Study::operator_id(double alpha) const { return operator_key(planned->key, alpha); }

v1::Case read_input(const v1::CaseSource& source, Origins& origins,
                    std::vector<std::string>& warnings) {
  if (source.form_case() == v1::CaseSource::FORM_NOT_SET) {
    refuse("source", "is missing; the request needs a case, as a message or a file");
  }
  if (source.file().content().size() > kLargestCase) {
    origins.set_file(source.file().name());
    throw Error(ErrorKind::over_limit, "", "the case is over the limit of 1 MiB");
  }
  if (source.message().ByteSizeLong() > kLargestMessage) {
    throw Error(ErrorKind::over_limit, "", "the case is over the limit of 3 MiB");
  }
  v1::Case input =
      source.has_file() ? read_case_file(source.file(), origins, warnings) : source.message();
  lower_choices(input);
  evaluate_formulas(input);
  return input;
}

Study read_study(const v1::CaseSource& source, Origins& origins, double memory_limit,
                 PlanCache& plans) {
  Study study;
  study.input = read_input(source, origins, study.warnings);
  study.scene = read_scene(study.input, source.files());
  study.scene.options.memory_limit = memory_limit;
  complete(study, plans);
  return study;
}

Study refine_study(const Study& coarse, double factor, PlanCache& plans) {
  Study study{coarse.input, coarse.scene};
  const Plan& plan = coarse.planned->plan;
  PlanOptions& options = study.scene.options;
  options.spacing = plan.discretisation.spacing / factor;
  options.natural_spacing = std::max(plan.natural_spacing, plan.discretisation.spacing);
  options.smoothness = plan.discretisation.method.smoothness;
  if (options.max_spacing) *options.max_spacing /= factor;
  if (options.growth) options.growth = std::pow(*options.growth, 1 / factor);
  complete(study, plans);
  if (study.schedule && coarse.schedule) study.schedule->step = coarse.schedule->step / factor;
  return study;
}

std::vector<std::string> drive_warnings(const Study& study) {
  const Discretisation& discretisation = study.discretisation();
  if (!study.schedule) {
    Observation nothing;
    add_steady_warnings(discretisation, read_problem(study.input, {}, study.scene, discretisation),
                        nothing);
    return nothing.warnings;
  }
  std::vector<std::string> warnings;
  const UnsteadyProblem problem = read_unsteady_problem(study, study.input, {}, warnings);
  if (!study.input.has_exact()) {
    const Forcing last = sample(discretisation, problem.drive, study.schedule->end);
    warn_of_inertia(discretisation, study.fluid, given_speed(discretisation, last),
                    study.scene.options.regime.reference, warnings);
  }
  return warnings;
}

UnsteadyProblem read_unsteady_problem(const Study& study, const v1::Case& input,
                                      const Arrays& arrays, std::vector<std::string>& warnings) {
  constexpr int kTrials = 8;
  const Schedule& schedule = study.schedule.value();
  CaseDrive given = read_checked_drive(study, input, arrays, schedule.step, warnings);
  for (int trial = 1; trial <= kTrials && varies_in_time(given.drive); ++trial) {
    const double share = trial == kTrials ? 1 : std::fmod(trial * std::numbers::phi, 1.0);
    add_new(sample(study.discretisation(), given.drive, share * schedule.end).warnings, warnings);
  }
  return {study.fluid,
          schedule,
          std::move(given.drive),
          sample_field(study.discretisation(), given.initial, warnings),
          {.body_names = study.scene.body_names, .probes = study.scene.probes}};
}

Drive read_changed_drive(const Study& study, const v1::Case& input, const Arrays& arrays,
                         double time, std::vector<std::string>& warnings) {
  return read_checked_drive(study, input, arrays, time, warnings).drive;
}

}  // namespace ibse::server
