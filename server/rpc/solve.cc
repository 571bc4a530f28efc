#include "server/rpc/solve.h"

#include <cmath>
#include <limits>
#include <utility>

#include "server/rpc/arrays.h"
#include "server/rpc/cache_replies.h"
#include "server/rpc/replies.h"
#include "server/rpc/run.h"

namespace ibse::server {
namespace {

struct Answer {
  v1::Result result;
  Observation observation;
};

void write_fields(const Study& study, const CellFields& fields, std::optional<double> time,
                  SolveStream& stream) {
  send_fields(study.discretisation().grid, fields, 0, [&](v1::ArrayChunk chunk) {
    v1::SolveResponse response;
    *response.mutable_chunk() = std::move(chunk);
    if (time) response.mutable_chunk()->set_time(*time);
    Call::write(stream, response);
  });
}

Answer solve_steady(Engine& engine, Call& call, const Study& study, const Outputs& outputs,
                    const Monitor& monitor) {
  const Stopwatch sampling;
  SteadyProblem problem = read_problem(study.input, {}, study.scene, study.discretisation());
  problem.outputs = outputs;
  const double sampling_seconds = sampling.seconds();

  const OperatorCache::Lease lease = engine.prepare(study, study.alpha(), monitor);
  call.cache = cache_outcome(lease);
  const double prepare_seconds = call.stopwatch.seconds() - sampling_seconds;
  Observation observation = std::move(engine.solve(*lease.value, {&problem, 1}, monitor).front());
  v1::Result result = result_reply(study, observation);
  result.set_cache(call.cache);
  result.mutable_timing()->set_prepare_s(prepare_seconds);
  result.mutable_timing()->set_solve_s(call.stopwatch.seconds() - prepare_seconds);
  return {std::move(result), std::move(observation)};
}

Answer solve_unsteady(Engine& engine, Call& call, const Study& study, const Outputs& outputs,
                      SolveStream& stream) {
  std::vector<std::string> warnings;
  Run run(
      engine, call, study, read_unsteady_problem(study, study.input, {}, warnings),
      call.monitor<v1::SolveResponse>(stream),
      [&](v1::History history) {
        v1::SolveResponse response;
        *response.mutable_history() = std::move(history);
        Call::write(stream, response);
      },
      call.stopwatch.seconds());
  Simulation& simulation = run.simulation();
  const double interval = outputs.fields ? study.input.time().fields_every() : 0;
  double frames = 0;
  run.advance(std::numeric_limits<std::int64_t>::max(), [&] {
    if (interval == 0 || simulation.finished()) return;
    const double due = std::floor((simulation.time() + simulation.step() / 2) / interval);
    if (due <= std::exchange(frames, std::max(frames, due))) return;
    run.flush_history();
    write_fields(study, simulation.observe(outputs).fields.value(), simulation.time(), stream);
  });
  Observation observation = simulation.observe(outputs);
  return {run.result(observation, warnings), std::move(observation)};
}

}  // namespace

v1::Result solve_for_result(Engine& engine, Call& call, const Study& study,
                            const Monitor& monitor) {
  const Outputs outputs = outputs_for(study, false, false);
  if (!study.schedule) return solve_steady(engine, call, study, outputs, monitor).result;
  std::vector<std::string> warnings;
  Run run(
      engine, call, study, read_unsteady_problem(study, study.input, {}, warnings), monitor,
      [](const v1::History&) {}, 0);
  run.advance(std::numeric_limits<std::int64_t>::max());
  return run.result(run.simulation().observe(outputs), warnings);
}

void solve(Engine& engine, Call& call, const v1::SolveRequest& request, SolveStream& stream) {
  const Study study = engine.study(request.source(), call.origins);
  v1::SolveResponse response;
  if (request.drawing()) {
    *response.mutable_drawing() = drawing_reply(study);
    Call::write(stream, response);
  }
  const Outputs outputs = outputs_for(study, request.fields(), request.surface());
  // The operator is released by now: a slow reader should not pin it.
  Answer answer = study.schedule ? solve_unsteady(engine, call, study, outputs, stream)
                                 : solve_steady(engine, call, study, outputs,
                                                call.monitor<v1::SolveResponse>(stream));
  const std::optional time = study.schedule ? std::optional(answer.result.time()) : std::nullopt;
  *response.mutable_result() = std::move(answer.result);
  if (!request.fields() && !request.surface()) {
    stream.WriteLast(response, {});  // In one packet with the status.
    return;
  }
  Call::write(stream, response);
  if (request.surface()) {
    for (v1::Surface& surface : surface_replies(study, answer.observation)) {
      *response.mutable_surface() = std::move(surface);
      Call::write(stream, response);
    }
  }
  if (answer.observation.fields) write_fields(study, *answer.observation.fields, time, stream);
}

}  // namespace ibse::server
