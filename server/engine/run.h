#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "ibse/v1/solver.pb.h"
#include "server/engine/engine.h"
#include "server/engine/work.h"

namespace ibse::server {

// A simulation within a call or a job: it keeps the time, and sends the history in batches.
class Run {
 public:
  using SendHistory = std::function<void(v1::History)>;

  // Prepares the operator. The first three arguments must outlive the run. `seconds_so_far`
  // count as preparation. With a snapshot it goes on from there.
  Run(Engine& engine, Work& work, const Study& study, UnsteadyProblem problem, Monitor monitor,
      SendHistory send, double seconds_so_far, const Snapshot* snapshot = nullptr);

  Simulation& simulation() { return simulation_; }

  // Up to `steps` steps. `after_step` follows each. All their history is sent, even if one throws.
  void advance(std::int64_t steps, const std::function<void()>& after_step = {});
  void flush_history();

  // Of the latest step. The timing counts from the previous result.
  v1::Result result(const Observation& observation, const std::vector<std::string>& warnings);

 private:
  Simulation start(UnsteadyProblem problem, const Snapshot* snapshot);
  std::shared_ptr<const FlowOperator> prepare(double alpha);

  Engine& engine_;
  Work& work_;
  const Study& study_;
  Admit admit_;
  Monitor monitor_;
  SendHistory send_;
  double prepare_seconds_;
  double solve_seconds_ = 0;
  v1::History history_;
  Stopwatch since_flush_;
  Simulation simulation_;
};

// Whether the latest step is the one nearest a multiple of `interval` past the `frames`th, which it
// then counts. The last step never is: its fields follow the result.
bool frame_is_due(const Simulation& simulation, double interval, double& frames);

// The usual outputs, and those asked for.
Outputs outputs_for(const Study& study, bool fields, bool surface);

}  // namespace ibse::server
