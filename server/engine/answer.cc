#include "server/engine/answer.h"

#include <limits>
#include <utility>

#include <spdlog/spdlog.h>
#include "server/engine/arrays.h"
#include "server/engine/cache_replies.h"
#include "server/engine/replies.h"
#include "server/engine/run.h"

namespace ibse::server {

void send_frame(const Study& study, const CellFields& fields, std::optional<double> time,
                const SendReply& send) {
  send_fields(study.discretisation().grid, fields, 0, [&](v1::ArrayChunk chunk) {
    v1::SolveResponse response;
    *response.mutable_chunk() = std::move(chunk);
    if (time) response.mutable_chunk()->set_time(*time);
    send(response);
  });
}

void send_answer(const Study& study, Answer answer, bool surface, const SendReply& send) {
  const std::optional time = study.schedule ? std::optional(answer.result.time()) : std::nullopt;
  v1::SolveResponse response;
  *response.mutable_result() = std::move(answer.result);
  send(response);
  if (surface) {
    for (v1::Surface& wall : surface_replies(study, answer.observation)) {
      *response.mutable_surface() = std::move(wall);
      send(response);
    }
  }
  if (answer.observation.fields) send_frame(study, *answer.observation.fields, time, send);
}

Answer solve_steady(Engine& engine, Work& work, const Study& study, const Outputs& outputs,
                    const Monitor& monitor) {
  const Stopwatch sampling;
  SteadyProblem problem = read_problem(study.input, {}, study.scene, study.discretisation());
  problem.outputs = outputs;
  const double sampling_seconds = sampling.seconds();

  OperatorCache::Lease lease = engine.prepare_for_one(study, monitor, work.admit);
  work.cache = cache_outcome(lease);
  double prepare_seconds = work.stopwatch.seconds() - sampling_seconds;
  const auto solve = [&] {
    return std::move(engine.solve(*lease.value, {&problem, 1}, monitor).front());
  };
  Observation observation;
  try {
    observation = solve();
  } catch (const Error& error) {
    if (study.route || error.key() != "method.schur") throw;
    spdlog::info("factoring, because {}", error.what());
    const Stopwatch factoring;
    lease = {};
    lease = engine.prepare(study, study.alpha(), monitor, work.admit);
    prepare_seconds += factoring.seconds();
    observation = solve();
  }
  engine.count_iterations(study, observation);
  v1::Result result = result_reply(study, observation);
  add_operator(*lease.value, result);
  result.set_cache(work.cache);
  result.mutable_timing()->set_prepare_s(prepare_seconds);
  result.mutable_timing()->set_solve_s(work.stopwatch.seconds() - prepare_seconds);
  return {std::move(result), std::move(observation)};
}

v1::Result solve_for_result(Engine& engine, Work& work, const Study& study,
                            const Monitor& monitor) {
  const Outputs outputs = outputs_for(study, false, false);
  if (!study.schedule) return solve_steady(engine, work, study, outputs, monitor).result;
  std::vector<std::string> warnings;
  Run run(
      engine, work, study, read_unsteady_problem(study, study.input, {}, warnings), monitor,
      [](const v1::History&) {}, 0);
  run.advance(std::numeric_limits<std::int64_t>::max());
  return run.result(run.simulation().observe(outputs), warnings);
}

}  // namespace ibse::server
