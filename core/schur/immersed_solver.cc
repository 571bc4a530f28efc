#include "core/schur/immersed_solver.h"

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "core/base/error.h"
#include "core/schur/iterative_solver.h"

namespace ibse {
namespace {

// Whether anything but the bodies moves the fluid.
bool drives_box(const ImmersedProblem& problem) {
  bool driven = false;
  for (const SideValues& sides : problem.sides) {
    for (const auto& side : sides) driven = driven || !side[kU].empty() || !side[kV].empty();
  }
  for (const Component component : kComponents)
    driven = driven || (problem.force != nullptr && !(*problem.force)[component].empty());
  return driven;
}

bool has_flow_rate(const ImmersedProblem& problem, int direction) {
  return std::ranges::any_of(problem.flow_rates_along(direction),
                             [](const auto& rate) { return rate.has_value(); });
}

// The rows of a flow at rest: minus the walls' velocities.
Matrix rows_at_rest(const BlockSystem& system, const ImmersedProblem& problem) {
  Matrix rows(problem.layers, system.size());
  for (int layer = 0; layer < std::ssize(problem.bodies); ++layer) {
    for (std::size_t body = 0; body < problem.bodies[layer].size(); ++body) {
      const Patch& patch = system.walls().patches()[body];
      const std::vector<Vector2>& velocities = problem.bodies[layer][body];
      for (const Component component : kVelocities) {
        if (patch.coupling(component).size() == 0) continue;
        double* row = &rows(layer, system.walls().first_multiplier(body) + patch.offset(component));
        for (std::size_t node = 0; node < velocities.size(); ++node)
          row[node] = -velocities[node][component];
      }
    }
  }
  return rows;
}

// Another thread may hold the lock for a whole solve, and the wait must be open to cancelling.
std::unique_lock<std::mutex> lock_while_polling(std::mutex& mutex, const Monitor* monitor) {
  std::unique_lock lock(mutex, std::defer_lock);
  while (!lock.try_lock()) {
    if (monitor != nullptr) monitor->poll();
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
  return lock;
}

}  // namespace

ImmersedSolver::ImmersedSolver(const Discretisation& discretisation,
                               std::unique_ptr<const BoxSolver> box, const Monitor& monitor,
                               std::optional<Lu> stored)
    : ImmersedSolver(
          std::make_shared<BlockSystem>(
              std::move(box), std::make_shared<PlacedWalls>(
                                  std::make_shared<Discretisation>(discretisation), monitor)),
          SchurRoute::direct, monitor, std::move(stored)) {}

ImmersedSolver::ImmersedSolver(std::shared_ptr<const BlockSystem> system, SchurRoute route,
                               const Monitor& monitor, std::optional<Lu> stored)
    : system_(std::move(system)),
      route_(can_iterate(system_->discretisation()) ? route : SchurRoute::direct) {
  if (route_ == SchurRoute::direct) {
    solver_ = std::make_unique<DirectSolver>(*system_, monitor, std::move(stored));
  } else {
    solver_ = std::make_unique<IterativeSolver>(*system_, monitor);
  }
  for (const int direction : {0, 1}) {
    if (box().grid().axes[direction].periodic())
      flow_rates_[direction] = flow_rate_constraint(box(), system_->walls(), direction);
  }
}

const Lu& ImmersedSolver::schur() const {
  if (const auto* direct = dynamic_cast<const DirectSolver*>(solver_.get()))
    return direct->factors();
  const std::lock_guard lock(on_demand_->mutex);
  if (!on_demand_->factors)
    on_demand_->factors = std::make_unique<DirectSolver>(*system_, Monitor{});
  return on_demand_->factors->factors();
}

// The responses count whether or not they are made yet, so that the size never changes.
std::size_t ImmersedSolver::bytes() const {
  std::size_t total = box().bytes() + system_->walls().bytes() + solver_->bytes();
  for (const auto& constraint : flow_rates_) {
    if (constraint) total += kComponents.size() * system_->walls().fluid_share(kP).bytes();
  }
  return total;
}

int ImmersedSolver::batch_size(const Grid& grid) {
  constexpr int kCellsPerBatch = 100000;
  return std::clamp(kCellsPerBatch / (grid.axes[0].cells() * grid.axes[1].cells()), 1, 16);
}

Window ImmersedSolver::cells_to_read(const ImmersedProblem& problem) const {
  const Grid& grid = box().grid();
  if (!problem.reading.last || has_flow_rate(problem, 0) || has_flow_rate(problem, 1))
    return grid.whole();
  return hull(system_->walls().hull(),
              hull(grid.inside(problem.reading.velocity), grid.inside(problem.reading.pressure)));
}

void ImmersedSolver::start_forcing(const ImmersedProblem& problem,
                                   ImmersedSolution& solution) const {
  ImmersedSolution::Scratch& scratch = solution.scratch;
  for (Field& field : scratch.forcing) field.clear();
  if (problem.force == nullptr) return;
  const PlacedWalls& walls = system_->walls();
  for (const Component component : kComponents) {
    const Field& given = (*problem.force)[component];
    Field& masked = scratch.on_hull[component];
    masked.clear();
    if (given.empty()) continue;
    masked.assign(given, walls.fluid_share(component).window());
    masked.weight_by(walls.fluid_share(component), walls.hull());
  }
  box().add_forcing(scratch.on_hull, scratch.forcing, scratch.box);
}

void ImmersedSolver::solve_modes(const ImmersedProblem& problem, bool driven,
                                 ImmersedSolution& solution) const {
  ImmersedSolution::Scratch& scratch = solution.scratch;
  const auto solve_box = [&](const Window& cells) {
    box().solve_within(cells, scratch.forcing, problem.layers, problem.sides, scratch.modes,
                       scratch.box);
  };
  solution.forcing.resize(patches().size());
  for (Fields& forcing : solution.forcing) {
    for (Field& field : forcing) field.clear();
  }
  Matrix& residual = scratch.rows = rows_at_rest(*system_, problem);
  if (driven && schur_size() > 0) {
    solve_box(system_->walls().hull());
    system_->add_conditions(scratch.modes, residual.block(), solution);
  }
  Refinement state{problem.iteration, solution};
  Matrix& correction = scratch.multipliers;
  while (schur_size() > 0 && solver_->solve(correction = residual, state)) {
    for (int layer = 0; layer < problem.layers; ++layer) {
      for (double& value : std::span(correction.row(layer), schur_size())) value = -value;
    }
    system_->add_forcing(correction.block(), {}, scratch.forcing,
                         problem.reading.loads ? &solution.forcing : nullptr, scratch);
    ++state.corrections;
    if (solver_->is_last(state)) break;
    system_->apply(correction.block(), residual.block(), solution);
  }
  solve_box(cells_to_read(problem));
}

const ImmersedSolver::Response& ImmersedSolver::response_to(int direction,
                                                            const IterationControl& control,
                                                            int& iterations) const {
  const std::unique_lock lock = lock_while_polling(on_demand_->mutex, control.monitor);
  std::optional<Response>& response = on_demand_->responses[direction];
  if (response) return *response;
  ImmersedSolution solution;
  flow_rates_[direction]->add_forcing(std::array{1.0}, solution.scratch.forcing, solution.scratch);
  // It is shared, so it takes nothing from the caller that would change it.
  solve_modes({.iteration = {control.monitor}}, true, solution);
  iterations += solution.iterations;
  std::array<double, 2> measures{};
  for (const int along : {0, 1}) {
    if (flow_rates_[along])
      measures[along] =
          flow_rates_[along]->measure(solution.scratch.modes, 1, {}, solution.scratch)[0];
  }
  return response.emplace(
      Response{std::move(solution.scratch.modes), std::move(solution.forcing), measures});
}

void ImmersedSolver::meet_flow_rates(const ImmersedProblem& problem,
                                     ImmersedSolution& solution) const {
  ImmersedSolution::Scratch& scratch = solution.scratch;
  std::array<const Response*, 2> responses{};
  std::array<std::vector<double>, 2> found;
  for (const int direction : {0, 1}) {
    if (!has_flow_rate(problem, direction)) continue;
    if (!flow_rates_[direction]) refuse("", "a flow rate needs a periodic axis");
    responses[direction] = &response_to(direction, problem.iteration, solution.iterations);
    found[direction] =
        flow_rates_[direction]->measure(scratch.modes, problem.layers, problem.sides, scratch);
  }
  solution.driving.assign(problem.layers, 0);
  solution.driving_y.assign(problem.layers, 0);
  for (int layer = 0;
       layer < problem.layers && (responses[0] != nullptr || responses[1] != nullptr); ++layer) {
    // The bordered system, reduced to these unknowns. That of a free flow rate stays zero.
    Matrix columns(2, 2);
    Matrix strengths(1, 2);
    for (const int row : {0, 1}) {
      const std::optional<double> wanted =
          responses[row] == nullptr ? std::nullopt : problem.flow_rates_along(row)[layer];
      columns(row, row) = 1;
      if (!wanted) continue;
      strengths(0, row) = *wanted - found[row][layer];
      for (const int column : {0, 1})
        columns(column, row) = responses[column] == nullptr ? 0 : responses[column]->measures[row];
    }
    Lu(columns).solve(strengths);
    solution.driving[layer] = strengths(0, 0);
    solution.driving_y[layer] = strengths(0, 1);
    for (const int direction : {0, 1}) {
      if (responses[direction] == nullptr) continue;
      const auto add = [&](const Fields& unit, Fields& sum) {
        for (const Component component : kComponents) {
          if (unit[component].empty()) continue;
          if (sum[component].empty())
            sum[component].reset(unit[component].window(), problem.layers);
          sum[component].add_to_layer(layer, unit[component], strengths(0, direction));
        }
      };
      add(responses[direction]->modes, scratch.modes);
      for (std::size_t body = 0; body < patches().size() && problem.reading.loads; ++body)
        add(responses[direction]->forcing[body], solution.forcing[body]);
    }
  }
}

void ImmersedSolver::solve(const ImmersedProblem& problem, ImmersedSolution& solution) const {
  solution.iterations = 0;
  start_forcing(problem, solution);
  solve_modes(problem, drives_box(problem), solution);
  meet_flow_rates(problem, solution);
  for (Field& field : solution.fields) field.clear();
  solution.scratch.patches_read.fill(false);
  read(problem, solution);
}

void ImmersedSolver::read(const ImmersedProblem& problem, ImmersedSolution& solution) const {
  ImmersedSolution::Scratch& scratch = solution.scratch;
  const Window& all_patches = system_->walls().hull();
  for (const Component component : kComponents) {
    Field& field = solution.fields[component];
    const auto covers = [&](const Window& cells) {
      return !field.empty() &&
             hull(field.window(), Grid::points(component, cells)) == field.window();
    };
    const bool patches = problem.reading.loads &&
                         (component != kP || problem.reading.wall_pressure) &&
                         !scratch.patches_read[component];
    const Window wanted =
        box().grid().inside(component == kP ? problem.reading.pressure : problem.reading.velocity);
    if (!is_empty(wanted) && !covers(wanted)) {
      box().read(scratch.modes, problem.sides, component,
                 patches ? hull(wanted, all_patches) : wanted, field, scratch.box);
    }
    if (!patches) continue;
    if (covers(all_patches)) {
      system_->cut_patches(field, component, solution);
    } else {
      system_->read_patches(scratch.modes, component, solution);
    }
    scratch.patches_read[component] = true;
  }
}

}  // namespace ibse
