#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/batch/body_response.h"

namespace ibse {

// Stokes flow is linear in its boundary velocities. This keeps an orthonormal basis of those that
// it has met, with the loads and probes of each, and solves only for the part of a new one that is
// new. If the bodies' velocities keep bringing new parts, it turns to their BodyResponse, which
// streams can share. The results depend on this stream alone. Use it on one thread at a time.
class Superposition {
 public:
  using Matrix = std::shared_ptr<const BodyResponse>;
  // Gives the matrix for a pattern: one that was kept, or else what `build` returns.
  using Share =
      std::function<Matrix(const SteadyProblem& pattern, const std::function<Matrix()>& build)>;

  // `solve` is on this discretisation, which must outlive it.
  Superposition(const Discretisation& discretisation, StokesSolve solve, Share share = {});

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

  struct Expansion {
    std::vector<double> weights;  // Of the basis.
    bool by_matrix = false;       // Whether the bodies' velocities are left to the matrix.
  };

  std::vector<double> pack(const Forcing& forcing);
  SteadyProblem unpack(std::span<const double> values) const;
  // It may add to the basis. Empty if the problem must be solved directly.
  std::optional<Expansion> expand(const SteadyProblem& problem);
  // The bodies are expanded apart from the rest, so that their solves need one box solve, not two.
  bool add_part(std::vector<double> values, bool on_bodies, Expansion& expansion);
  bool wants_matrix() const;
  std::vector<std::optional<Expansion>> expand_all(std::span<const SteadyProblem> problems);
  void solve_new_vectors();
  Observation combine(const Expansion& expansion, const Forcing& forcing) const;

  const Discretisation& discretisation_;
  StokesSolve solve_;
  Share share_;
  std::optional<SteadyProblem> pattern_;  // The first problem.
  Observation shape_;                     // A result, whose numbers are overwritten.
  std::vector<Slot> slots_;
  int length_ = 0;
  std::vector<std::vector<double>> basis_;  // Each is as long as `length_` then was.
  std::vector<std::vector<double>> responses_;
  int body_vectors_ = 0;  // How many of the basis are on bodies, until there is a matrix.
  Matrix matrix_;
};

}  // namespace ibse
