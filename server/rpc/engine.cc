#include "server/rpc/engine.h"

#include <algorithm>
#include <chrono>

#include "core/flow/newton.h"

namespace ibse::server {
namespace {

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

Engine::Engine(const Resources& resources)
    : resources_(resources),
      operators_(resources.cache_bytes),
      build_slots_(std::max(2, resources.threads)),
      solve_slots_(resources.threads) {
  use_serial_blas();
}

Study Engine::study(const v1::CaseSource& source, Origins& origins) {
  return read_study(source, origins, static_cast<double>(resources_.problem_bytes), plans_);
}

Study Engine::refined(const Study& study, double factor) {
  return refine_study(study, factor, plans_);
}

OperatorCache::Lease Engine::prepare(const Study& study, double alpha, Monitor monitor) {
  monitor.threads = resources_.threads;
  const auto build = [&](const Monitor& shared) {
    const Slot slot(build_slots_, shared);
    Discretisation discretisation = study.discretisation();
    discretisation.alpha = alpha;
    return std::make_shared<const FlowOperator>(std::move(discretisation), shared);
  };
  return operators_.get(study.operator_id(alpha), build, monitor);
}

std::vector<Observation> Engine::solve(const FlowOperator& flow_operator,
                                       std::span<const SteadyProblem> problems,
                                       const Monitor& monitor) {
  monitor.poll();
  if (problems.front().fluid.convects) {
    const double spare = static_cast<double>(resources_.problem_bytes) -
                         estimate_bytes(flow_operator.discretisation());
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
