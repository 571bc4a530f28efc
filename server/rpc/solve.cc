#include "server/rpc/solve.h"

#include <limits>
#include <utility>

#include "server/rpc/arrays.h"
#include "server/rpc/cache_replies.h"
#include "server/rpc/replies.h"
#include "server/rpc/run.h"

namespace ibse::server {
namespace {

// A larger reply could block after the handler has returned, where no stall is noticed.
constexpr std::size_t kLargestLastReply = 16000;

}  // namespace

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

  const OperatorCache::Lease lease = engine.prepare(study, study.alpha(), monitor, work.admit);
  work.cache = cache_outcome(lease);
  const double prepare_seconds = work.stopwatch.seconds() - sampling_seconds;
  Observation observation = std::move(engine.solve(*lease.value, {&problem, 1}, monitor).front());
  v1::Result result = result_reply(study, observation);
  for (const std::string& warning : lease.value->warnings()) result.add_warnings(warning);
  result.set_cache(work.cache);
  result.mutable_timing()->set_prepare_s(prepare_seconds);
  result.mutable_timing()->set_solve_s(work.stopwatch.seconds() - prepare_seconds);
  return {std::move(result), std::move(observation)};
}

namespace {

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
    if (!frame_is_due(simulation, interval, frames)) return;
    run.flush_history();
    send_frame(study, simulation.observe(outputs).fields.value(), simulation.time(),
               [&](const v1::SolveResponse& reply) { Call::write(stream, reply); });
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
  const bool alone = !request.fields() && !request.surface();
  send_answer(study, std::move(answer), request.surface(), [&](const v1::SolveResponse& reply) {
    if (alone && reply.ByteSizeLong() < kLargestLastReply) {
      stream.WriteLast(reply, {});  // In one packet with the status.
    } else {
      Call::write(stream, reply, reply.has_chunk() && !reply.chunk().last());
    }
  });
}

}  // namespace ibse::server
