#include "server/engine/run.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/engine/cache_replies.h"
#include "server/engine/named_fields.h"
#include "server/engine/replies.h"

namespace ibse::server {
namespace {

// A message for each step would cost a small flow as much as the step.
constexpr double kSecondsBetweenBatches = 0.05;
constexpr int kValuesPerBatch = 50000;

}  // namespace

Run::Run(Engine& engine, Work& work, const Study& study, UnsteadyProblem problem, Monitor monitor,
         SendHistory send, double seconds_so_far, const Snapshot* snapshot)
    : engine_(engine),
      work_(work),
      study_(study),
      admit_(work.admit),
      monitor_(std::move(monitor)),
      send_(std::move(send)),
      prepare_seconds_(seconds_so_far),
      simulation_(start(std::move(problem), snapshot)) {
  for (const v1::Body& body : study.input.body()) history_.add_bodies(body.name());
  for (const v1::Probe& probe : study.input.probe()) history_.add_probes(probe.name());
  name_outputs(study.discretisation().equation(), history_);
}

Simulation Run::start(UnsteadyProblem problem, const Snapshot* snapshot) {
  const auto source = [this](double alpha) { return prepare(alpha); };
  if (snapshot != nullptr) return {std::move(problem), source, *snapshot};
  return {std::move(problem), source};
}

std::shared_ptr<const FlowOperator> Run::prepare(double alpha) {
  const Stopwatch stopwatch;
  work_.seconds_left.reset();
  OperatorCache::Lease lease =
      engine_.prepare(study_, alpha, monitor_, std::exchange(admit_, Admit::always));
  if (work_.cache != "miss") work_.cache = cache_outcome(lease);
  prepare_seconds_ += stopwatch.seconds();
  return std::move(lease.value);
}

void Run::flush_history() {
  since_flush_ = {};
  if (!history_.rows().empty()) send_(std::exchange(history_, {}));
}

void Run::advance(std::int64_t steps, const std::function<void()>& after_step) {
  const Stopwatch stopwatch;
  const double preparing = prepare_seconds_;
  const auto seconds = [&] { return stopwatch.seconds() - (prepare_seconds_ - preparing); };
  const double start = simulation_.time();
  const double end = study_.schedule.value().end;
  since_flush_ = {};
  try {
    for (std::int64_t taken = 1; taken <= steps && !simulation_.finished(); ++taken) {
      const Observation observation = simulation_.advance(monitor_);
      const double now = simulation_.time();
      const int width =
          (*history_.add_rows() = history_row(study_.discretisation().equation(), now, observation))
              .values_size() +
          1;
      if (after_step) after_step();
      if (since_flush_.seconds() < kSecondsBetweenBatches &&
          history_.rows_size() * width < kValuesPerBatch)
        continue;
      flush_history();
      const double left =
          std::min(static_cast<double>(steps - taken), (end - now) / simulation_.step());
      work_.seconds_left = left * seconds() / static_cast<double>(taken);
      monitor_.report(fmt::format("t = {:.4g}", now),
                      (now - start) / (now - start + left * simulation_.step()));
    }
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::cancelled) flush_history();
    throw;
  }
  flush_history();
  solve_seconds_ += seconds();
}

v1::Result Run::result(const Observation& observation, const std::vector<std::string>& warnings) {
  v1::Result result = result_reply(study_, observation);
  add_series(study_, simulation_, result);
  result.mutable_warnings()->Add(warnings.begin(), warnings.end());
  add_operator(simulation_.flow_operator(), result);
  result.set_cache(work_.cache);
  result.mutable_timing()->set_prepare_s(std::exchange(prepare_seconds_, 0));
  result.mutable_timing()->set_solve_s(std::exchange(solve_seconds_, 0));
  return result;
}

bool frame_is_due(const Simulation& simulation, double interval, double& frames) {
  if (interval == 0 || simulation.finished()) return false;
  // The last step may be short, and then be the nearer one.
  const double next = std::min(simulation.time() + simulation.step(), simulation.end());
  const double due = std::floor((simulation.time() + next) / 2 / interval);
  return due > std::exchange(frames, std::max(frames, due));
}

Outputs outputs_for(const Study& study, bool fields, bool surface) {
  Outputs outputs = usual_outputs(study.scene, study.fluid);
  outputs.fields = fields;
  if (surface) outputs.walls = study.scene.walls;
  return outputs;
}

}  // namespace ibse::server
