#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "core/steady/steady.h"

// The loads, probes and means of a Stokes flow, as a list of numbers that can be added up.
namespace ibse {

// solve_stokes on one operator.
using StokesSolve = std::function<std::vector<Observation>(std::span<const SteadyProblem>)>;

// A set of responses stays within this many numbers, so that using it costs less than a solve.
constexpr std::size_t kMostKeptValues = 1U << 20U;

// At least the length of the list.
std::size_t linear_output_bound(const Discretisation& discretisation, const Outputs& outputs);
void append_linear_outputs(const Observation& observation, std::vector<double>& values);
// `shape` is any result with the same outputs.
Observation with_linear_outputs(Observation shape, std::span<const double> values);

}  // namespace ibse
