#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "core/base/lu.h"
#include "core/schur/direct_solver.h"

namespace ibse {

// How to solve with the Schur complement. Factoring it costs a box solve for each unknown, and a
// solve then takes two. Iterating needs little preparation, and takes 20 to 100 each time.
enum class SchurRoute { direct, iterative };

// Without walls there is nothing to iterate on, and the preconditioner knows only given values.
inline bool can_iterate(const Discretisation& discretisation) {
  const auto has_given_value = [](const PatchLayout& patch) {
    return patch.role.condition == WallCondition{};
  };
  return !discretisation.bodies.empty() &&
         std::ranges::all_of(discretisation.bodies, has_given_value);
}

// Solves a block system (block_system.h) for given forces and boundary velocities.
// Threads may share one: what it makes on demand is made once, under a lock.
class ImmersedSolver {
 public:
  // On the direct route. For `stored`, see DirectSolver.
  ImmersedSolver(const Discretisation& discretisation, std::unique_ptr<const BoxSolver> box,
                 const Monitor& monitor, std::optional<Lu> stored = {});
  ImmersedSolver(std::shared_ptr<const BlockSystem> system, SchurRoute route,
                 const Monitor& monitor, std::optional<Lu> stored = {});

  SchurRoute route() const { return route_; }
  const std::shared_ptr<const BlockSystem>& system() const { return system_; }
  // The factors. On the iterative route, this makes them.
  const Lu& schur() const;

  const BoxSolver& box() const { return system_->box(); }
  const StaggeredCalculus& calculus() const { return system_->walls().calculus(); }
  // Of a field on the whole grid, to fourth order.
  double integral_over_fluid(const Field& field, Component component, int layer) const {
    return system_->walls().integral_over_fluid(field, component, layer);
  }
  double fluid_area() const { return system_->walls().fluid_area(); }
  const std::vector<Patch>& patches() const { return system_->walls().patches(); }
  double round_off() const { return solver_->round_off(); }
  int schur_size() const { return system_->size(); }
  std::size_t bytes() const;

  // How many layers to solve together: enough for BLAS, few enough for the processor's cache.
  static int batch_size(const Grid& grid);

  // Throws Error(not_converged), with the key "method.schur", if an iteration stalls.
  void solve(const ImmersedProblem& problem, ImmersedSolution& solution) const;
  // Adds to a solution whatever of `problem.reading` it lacks.
  void read(const ImmersedProblem& problem, ImmersedSolution& solution) const;

 private:
  // The solution for a unit of a constraint's forcing. A constraint that only some problems have
  // is not among the system's unknowns: it is met by adding a multiple of this.
  struct Response {
    Modes modes;
    std::vector<Fields> forcing;
    std::array<double, 2> measures{};  // By each of those constraints.
  };

  struct OnDemand {
    std::mutex mutex;  // Guards the rest.
    std::unique_ptr<const DirectSolver> factors;
    std::array<std::optional<Response>, 2> responses;
  };

  void start_forcing(const ImmersedProblem& problem, ImmersedSolution& solution) const;
  // Each expects the box's forcing in the scratch, and leaves the solution in its modes.
  void solve_modes(const ImmersedProblem& problem, bool driven, ImmersedSolution& solution) const;
  void meet_flow_rates(const ImmersedProblem& problem, ImmersedSolution& solution) const;
  const Response& response_to(int direction, const IterationControl& control,
                              int& iterations) const;
  Window cells_to_read(const ImmersedProblem& problem) const;

  std::shared_ptr<const BlockSystem> system_;
  SchurRoute route_;
  std::unique_ptr<const SchurSolver> solver_;
  std::array<std::unique_ptr<const Constraint>, 2> flow_rates_;  // Along each periodic axis.
  std::unique_ptr<OnDemand> on_demand_ = std::make_unique<OnDemand>();
};

}  // namespace ibse
