#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <mutex>
#include <semaphore>
#include <span>
#include <string>
#include <vector>

#include "core/batch/body_response.h"
#include "server/cache/disk_cache.h"
#include "server/cache/iteration_tally.h"
#include "server/cache/operator_cache.h"
#include "server/cache/plan_cache.h"
#include "server/engine/memory_budget.h"
#include "server/engine/study.h"
#include "server/support/memo.h"
#include "server/support/origins.h"

namespace ibse::server {

struct Resources {
  int threads = 1;
  std::size_t cache_bytes = 0;
  std::size_t problem_bytes = 0;  // The memory limit for one problem.
  std::size_t total_bytes = 0;    // And for all at once.
  std::filesystem::path cache_folder;
  std::size_t cache_disk_bytes = 0;
};

// Whether its operator builds in about a second or less.
bool is_small(const Discretisation& discretisation, SchurRoute route = SchurRoute::direct);

// What the server does, apart from gRPC. Thread-safe.
class Engine {
 public:
  explicit Engine(const Resources& resources);

  const Resources& resources() const { return resources_; }
  OperatorCache& cache() { return operators_; }
  const DiskCache& disk() const { return disk_; }
  IterationTally& tally() { return tally_; }
  Memo<std::shared_ptr<const BodyResponse>>& responses() { return responses_; }
  MemoryBudget& memory() { return memory_; }

  // Quick, and allocates nothing large. Throws Error, for `origins` to describe.
  Study study(const v1::CaseSource& source, Origins& origins);
  Study refined(const Study& study, double factor);
  // For many solves or steps, so with factors if the study allows. The lease also holds the memory
  // for them.
  OperatorCache::Lease prepare(const Study& study, double alpha, const Monitor& monitor,
                               Admit admit = Admit::or_refuse);
  // For one steady answer: without factors, unless they exist or earlier answers show that they
  // would pay.
  OperatorCache::Lease prepare_for_one(const Study& study, const Monitor& monitor, Admit admit);
  void count_iterations(const Study& study, const Observation& answer);
  // All of them convect, or none.
  std::vector<Observation> solve(const FlowOperator& flow_operator,
                                 std::span<const SteadyProblem> problems, const Monitor& monitor);

 private:
  bool factors_pay(const Study& study, const std::string& key);
  OperatorCache::Lease prepare(const Study& study, double alpha, SchurRoute route, Monitor monitor,
                               Admit admit);

  Resources resources_;
  PlanCache plans_;
  MemoryBudget memory_;
  DiskCache disk_;
  IterationTally tally_;
  OperatorCache operators_;
  Memo<std::shared_ptr<const BodyResponse>> responses_{4};  // Each is 8 MiB at most.
  // Separate, so that a solve of a millisecond never queues behind a build of a minute. Iteration
  // and time stepping take neither: the system shares the cores between them.
  std::counting_semaphore<> build_slots_;
  std::counting_semaphore<> small_build_slots_;
  std::counting_semaphore<> solve_slots_;
  std::mutex mutex_;                     // Guards the next.
  std::vector<ImmersedSolution> spare_;  // Small workspaces, kept to save allocating them.
};

}  // namespace ibse::server
