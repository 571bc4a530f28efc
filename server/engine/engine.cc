#include "server/engine/engine.h"

#include <algorithm>
#include <chrono>
#include <optional>

#include <cmath>
#include "core/steady/newton.h"

namespace ibse::server {
namespace {

// Estimates of what one user of an operator needs.
constexpr double kSolveBytesPerCell = 18 * sizeof(double);
constexpr double kFlowBytesPerCell = 64 * sizeof(double);
constexpr double kKrylovBytesPerCell = 1000 * 2 * sizeof(float);

double cell_count(const Discretisation& discretisation) {
  return static_cast<double>(discretisation.grid.axes[0].cells()) *
         discretisation.grid.axes[1].cells();
}

struct Held {
  explicit Held(MemoryBudget& budget) : claim(budget) {}

  MemoryBudget::Claim claim;
  std::shared_ptr<const FlowOperator> value;
};

class Slot {
 public:
  Slot(std::counting_semaphore<>& slots, const Monitor& monitor) : slots_(slots) {
    while (!slots_.try_acquire_for(std::chrono::milliseconds(50))) monitor.report("waiting", 0);
  }
  Slot(const Slot&) = delete;
  Slot& operator=(const Slot&) = delete;
  ~Slot() { slots_.release(); }

 private:
  std::counting_semaphore<>& slots_;
};

}  // namespace

bool is_small(const Discretisation& discretisation, SchurRoute route) {
  return estimate_bytes(discretisation, route) < 48e6;
}

Engine::Engine(const Resources& resources)
    : resources_(resources),
      memory_(resources.total_bytes),
      disk_(resources.cache_folder, resources.cache_disk_bytes),
      tally_(disk_.capacity() > 0 ? resources.cache_folder : ""),
      operators_(resources.cache_bytes),
      build_slots_(std::max(2, resources.threads)),
      small_build_slots_(std::max(2, resources.threads)),
      solve_slots_(resources.threads) {
  use_serial_blas();
}

Study Engine::study(const v1::CaseSource& source, Origins& origins) {
  return read_study(source, origins, static_cast<double>(resources_.problem_bytes), plans_);
}

Study Engine::refined(const Study& study, double factor) {
  return refine_study(study, factor, plans_);
}

// Factoring once the iterations have cost as much never takes more than twice the best time. Small
// factors come sooner: on the third solve, or on the second if all else must be built again anyway.
bool Engine::factors_pay(const Study& study, const std::string& key) {
  constexpr double kOperationsPerCell = 1000;  // Of a box solve, at the speed of an LU.
  const std::optional<SchurRoute> in_memory = operators_.route_of(key);
  if (in_memory == SchurRoute::direct || disk_.holds(key)) return true;
  const Discretisation& discretisation = study.discretisation();
  const IterationTally::Count spent = tally_.of(key);
  const double columns = discretisation.multipliers();
  const double factoring =
      2 * std::pow(columns, 3) / 3 / (kOperationsPerCell * cell_count(discretisation));
  return spent.iterations >= columns + factoring ||
         (is_small(discretisation) && spent.solves >= (in_memory ? 2 : 1));
}

OperatorCache::Lease Engine::prepare(const Study& study, double alpha, const Monitor& monitor,
                                     Admit admit) {
  return prepare(study, alpha, study.route.value_or(SchurRoute::direct), monitor, admit);
}

OperatorCache::Lease Engine::prepare_for_one(const Study& study, const Monitor& monitor,
                                             Admit admit) {
  const bool factor = !study.route && factors_pay(study, study.operator_id(study.alpha()));
  return prepare(study, study.alpha(), factor ? SchurRoute::direct : study.first_route(), monitor,
                 admit);
}

void Engine::count_iterations(const Study& study, const Observation& answer) {
  if (!study.route && answer.iterations > 0)
    tally_.add(study.operator_id(study.alpha()), static_cast<int>(answer.iterations));
}

OperatorCache::Lease Engine::prepare(const Study& study, double alpha, SchurRoute route,
                                     Monitor monitor, Admit admit) {
  monitor.threads = resources_.threads;
  const bool direct = route == SchurRoute::direct;
  // A case that must iterate has an entry of its own, which never gains factors.
  const std::string key =
      study.operator_id(alpha) + (study.route == SchurRoute::iterative ? "-iterative" : "");
  const auto held = std::make_shared<Held>(memory_);
  const double cells = cell_count(study.discretisation());
  const double shared_bytes =
      estimate_bytes(study.discretisation(), route) - kSolveBytesPerCell * cells;
  const double own_bytes =
      cells * (study.schedule || study.fluid.convects
                   ? kFlowBytesPerCell
                   : kSolveBytesPerCell * ImmersedSolver::batch_size(study.discretisation().grid));
  held->claim.take(direct ? key : key + " without factors",
                   static_cast<std::size_t>(std::max(0.0, shared_bytes)),
                   static_cast<std::size_t>(own_bytes), admit, monitor);

  const auto discretisation = [&] { return study.discretisation().with_alpha(alpha); };
  const auto load = [&](const Monitor& shared) {
    return direct && disk_.holds(key) ? disk_.load(key, discretisation(), shared) : nullptr;
  };
  OperatorCache::Lease lease;
  const auto build = [&](const Monitor& shared) {
    std::optional<Slot> slot;  // Jobs are few already, and must not hold up a call.
    if (admit == Admit::or_refuse)
      slot.emplace(is_small(study.discretisation(), route) ? small_build_slots_ : build_slots_,
                   shared);
    auto built = lease.value
                     ? std::make_shared<const FlowOperator>(*lease.value, route, shared)
                     : std::make_shared<const FlowOperator>(discretisation(), route, shared);
    if (direct) disk_.store(key, *built);
    return built;
  };
  lease = operators_.get(key, build, monitor, load);
  if (direct && lease.value->solver().route() != route) {
    lease = operators_.factor(
        key, lease,
        [&](const Monitor& shared) {
          const auto loaded = load(shared);
          return loaded ? loaded : build(shared);
        },
        monitor);
  }
  held->value = lease.value;
  lease.value = {held, held->value.get()};
  return lease;
}

std::vector<Observation> Engine::solve(const FlowOperator& flow_operator,
                                       std::span<const SteadyProblem> problems,
                                       const Monitor& monitor) {
  monitor.poll();
  if (problems.front().fluid.convects) {
    const Discretisation& discretisation = flow_operator.discretisation();
    const double allowed = static_cast<double>(resources_.problem_bytes) -
                           estimate_bytes(discretisation, flow_operator.solver().route());
    const double wanted =
        std::clamp(allowed, 0.0, 1.1 * kKrylovBytesPerCell * cell_count(discretisation));
    MemoryBudget::Claim krylov(memory_);
    const auto spare = static_cast<double>(krylov.take_up_to(static_cast<std::size_t>(wanted)));
    std::vector<Observation> results;
    for (const SteadyProblem& problem : problems)
      results.push_back(solve_navier_stokes(flow_operator, problem, monitor, spare));
    return results;
  }

  std::optional<Slot> slot;
  if (flow_operator.solver().route() == SchurRoute::direct) slot.emplace(solve_slots_, monitor);
  ImmersedSolution workspace;
  if (const std::lock_guard lock(mutex_); !spare_.empty()) {
    workspace = std::move(spare_.back());
    spare_.pop_back();
  }
  std::vector<Observation> results = solve_stokes(flow_operator, problems, workspace, monitor);
  if (ImmersedSolver::batch_size(flow_operator.discretisation().grid) > 1) {
    const std::lock_guard lock(mutex_);
    spare_.push_back(std::move(workspace));
  }
  return results;
}

}  // namespace ibse::server
