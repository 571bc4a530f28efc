#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "core/flow/steady.h"

namespace ibse {

// Stokes flow is linear in its boundary velocities. This keeps an orthonormal basis of those that
// it has met, with the loads and probes of each, and solves only for the part of a new one that is
// new. So a stream of any length costs at most one solve for each boundary value that varies in it.
// Use it on one thread at a time.
class Superposition {
 public:
  using Solve = std::function<std::vector<Observation>(std::span<const SteadyProblem>)>;

  // `solve` is solve_stokes on this discretisation, which must outlive it.
  Superposition(const Discretisation& discretisation, Solve solve);

  // Whether it has no body force, and asks for nothing but loads, probes and means.
  static bool suits(const SteadyProblem& problem);

  // The problems must suit it, and share their centres and outputs with all earlier ones. The
  // results are those of solve_stokes, to round-off.
  std::vector<Observation> solve(std::span<const SteadyProblem> problems);

 private:
  // A run of the packed boundary values: one component on a side, or on a body, or the flow rate.
  struct Slot {
    int first = -1;  // Until it is first used.
    int count = 0;
  };

  std::vector<double> pack(const Forcing& forcing);
  SteadyProblem unpack(std::span<const double> values) const;
  // The weights of the basis that give `values`. It may add to the basis. Empty if there is no
  // room.
  std::optional<std::vector<double>> expand(std::vector<double> values);
  // The sides are expanded apart from the rest, whose solves then need one box solve, not two.
  std::optional<std::vector<double>> expand_part(std::vector<double> values);
  void solve_new_vectors();
  Observation combine(std::span<const double> weights) const;

  const Discretisation& discretisation_;
  Solve solve_;
  std::optional<SteadyProblem> pattern_;  // The first problem.
  Observation shape_;                     // A result, whose numbers are overwritten.
  std::vector<Slot> slots_;
  int length_ = 0;
  std::vector<std::vector<double>> basis_;  // Each is as long as `length_` then was.
  std::vector<std::vector<double>> responses_;
};

}  // namespace ibse
