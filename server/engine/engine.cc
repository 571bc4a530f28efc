#include "server/engine/engine.h"

#include <algorithm>
#include <chrono>
#include <optional>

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

bool is_small(const Discretisation& discretisation) {
  return estimate_bytes(discretisation) < 48e6;
}

Engine::Engine(const Resources& resources)
    : resources_(resources),
      memory_(resources.total_bytes),
      disk_(resources.cache_folder, resources.cache_disk_bytes),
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

OperatorCache::Lease Engine::prepare(const Study& study, double alpha, Monitor monitor,
                                     Admit admit) {
  monitor.threads = resources_.threads;
  const std::string key = study.operator_id(alpha);
  const auto held = std::make_shared<Held>(memory_);
  const double cells = cell_count(study.discretisation());
  const double shared_bytes = estimate_bytes(study.discretisation()) - kSolveBytesPerCell * cells;
  const double own_bytes =
      cells * (study.schedule || study.fluid.convects
                   ? kFlowBytesPerCell
                   : kSolveBytesPerCell * ImmersedSolver::batch_size(study.discretisation().grid));
  held->claim.take(key, static_cast<std::size_t>(std::max(0.0, shared_bytes)),
                   static_cast<std::size_t>(own_bytes), admit, monitor);

  const auto discretisation = [&] { return study.discretisation().with_alpha(alpha); };
  const auto load = [&](const Monitor& shared) {
    return disk_.load(key, discretisation(), shared);
  };
  const auto build = [&](const Monitor& shared) {
    std::optional<Slot> slot;  // Jobs are few already, and must not hold up a call.
    if (admit == Admit::or_refuse)
      slot.emplace(is_small(study.discretisation()) ? small_build_slots_ : build_slots_, shared);
    auto built = std::make_shared<const FlowOperator>(discretisation(), shared);
    disk_.store(key, *built);
    return built;
  };
  OperatorCache::Lease lease = operators_.get(key, build, monitor, load);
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
    const double allowed =
        static_cast<double>(resources_.problem_bytes) - estimate_bytes(discretisation);
    const double wanted =
        std::clamp(allowed, 0.0, 1.1 * kKrylovBytesPerCell * cell_count(discretisation));
    MemoryBudget::Claim krylov(memory_);
    const auto spare = static_cast<double>(krylov.take_up_to(static_cast<std::size_t>(wanted)));
    std::vector<Observation> results;
    for (const SteadyProblem& problem : problems)
      results.push_back(solve_navier_stokes(flow_operator, problem, monitor, spare));
    return results;
  }

  const Slot slot(solve_slots_, monitor);
  ImmersedSolution workspace;
  if (const std::lock_guard lock(mutex_); !spare_.empty()) {
    workspace = std::move(spare_.back());
    spare_.pop_back();
  }
  std::vector<Observation> results = solve_stokes(flow_operator, problems, workspace);
  if (ImmersedSolver::batch_size(flow_operator.discretisation().grid) > 1) {
    const std::lock_guard lock(mutex_);
    spare_.push_back(std::move(workspace));
  }
  return results;
}

}  // namespace ibse::server
