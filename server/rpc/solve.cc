#include "server/rpc/solve.h"

#include <limits>
#include <utility>

#include "server/engine/answer.h"

#include "server/engine/replies.h"
#include "server/engine/run.h"

namespace ibse::server {
namespace {

// A larger reply could block after the handler has returned, where no stall is noticed.
constexpr std::size_t kLargestLastReply = 16000;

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
