#pragma once

#include <string>

#include "core/plan/plan.h"
#include "core/steady/steady.h"

// SHA-256 digests, in hexadecimal.
namespace ibse::server {

// Of everything but alpha that the matrices depend on, and nothing else.
std::string discretisation_key(const Discretisation& discretisation);
std::string operator_key(const std::string& discretisation_key, double alpha);

// Of everything that make_plan's result depends on.
std::string plan_key(const Geometry& geometry, const PlanOptions& options);

// Of everything that a BodyResponse depends on.
std::string response_key(const std::string& operator_key, const SteadyProblem& pattern);

}  // namespace ibse::server
