#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/time/simulation.h"
#include "server/cache/plan_cache.h"
#include "server/case/right_hand_side.h"
#include "server/support/origins.h"

namespace ibse::server {

// A case that has passed every check on its geometry, with its defaults chosen.
struct Study {
  v1::Case input;
  Scene scene;
  Fluid fluid;
  std::optional<Schedule> schedule;  // If it is unsteady.
  std::shared_ptr<const KeyedPlan> planned;
  std::vector<std::string> warnings;
  std::vector<v1::OutlineReport> outlines;
  // The only route that it may take, if the case or its size leaves no choice.
  std::optional<SchurRoute> route;

  const Discretisation& discretisation() const { return planned->plan.discretisation; }
  // That of a first answer.
  SchurRoute first_route() const { return route.value_or(SchurRoute::iterative); }
  // Of the operator that it starts on.
  double alpha() const;
  std::string operator_id(double alpha) const;
};

// These throw Error, for `origins` to describe.
v1::Case read_input(const v1::CaseSource& source, Origins& origins,
                    std::vector<std::string>& warnings);
Study read_study(const v1::CaseSource& source, Origins& origins, double memory_limit,
                 PlanCache& plans);
// With the same method, and every cell and the step `factor` times smaller.
Study refine_study(const Study& coarse, double factor, PlanCache& plans);

// Those of the case's own drive. Throws Error(invalid) if it cannot be solved.
std::vector<std::string> drive_warnings(const Study& study);

// For `input`, which is the study's with a right-hand side's changes. It tries the drive at moments
// up to the end, and throws Error(invalid) if it fails at one. It borrows the arrays.
UnsteadyProblem read_unsteady_problem(const Study& study, const v1::Case& input,
                                      const Arrays& arrays, std::vector<std::string>& warnings);

// For a flow that has reached `time`: only the drive, tried at that moment alone.
Drive read_changed_drive(const Study& study, const v1::Case& input, const Arrays& arrays,
                         double time, std::vector<std::string>& warnings);

}  // namespace ibse::server
