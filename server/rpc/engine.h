#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <semaphore>
#include <span>
#include <string>
#include <vector>

#include "server/cache/operator_cache.h"
#include "server/cache/plan_cache.h"
#include "server/case/origins.h"
#include "server/rpc/study.h"

namespace ibse::server {

struct Resources {
  int threads = 1;
  std::size_t cache_bytes = 0;
  std::size_t problem_bytes = 0;  // The memory limit for one problem.
};

// What the server does, apart from gRPC. Thread-safe.
class Engine {
 public:
  explicit Engine(const Resources& resources);

  const Resources& resources() const { return resources_; }
  OperatorCache& cache() { return operators_; }

  // Quick, and allocates nothing large. Throws Error, for `origins` to describe.
  Study study(const v1::CaseSource& source, Origins& origins);
  Study refined(const Study& study, double factor);
  OperatorCache::Lease prepare(const Study& study, double alpha, Monitor monitor);
  // All of them convect, or none.
  std::vector<Observation> solve(const FlowOperator& flow_operator,
                                 std::span<const SteadyProblem> problems, const Monitor& monitor);

 private:
  Resources resources_;
  PlanCache plans_;
  OperatorCache operators_;
  // Separate, so that a solve of a millisecond never queues behind a build of a minute. Newton's
  // method and time stepping take neither: the system shares the cores between them.
  std::counting_semaphore<> build_slots_;
  std::counting_semaphore<> solve_slots_;
  std::mutex mutex_;                     // Guards the next.
  std::vector<ImmersedSolution> spare_;  // Small workspaces, kept to save allocating them.
};

}  // namespace ibse::server
