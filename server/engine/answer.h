#pragma once

#include <functional>
#include <optional>

#include "ibse/v1/solver.pb.h"
#include "server/engine/engine.h"
#include "server/engine/work.h"

// One case's answer, for a call or a job.
namespace ibse::server {

using SendReply = std::function<void(const v1::SolveResponse&)>;

struct Answer {
  v1::Result result;
  Observation observation;
};

Answer solve_steady(Engine& engine, Work& work, const Study& study, const Outputs& outputs,
                    const Monitor& monitor);

void send_frame(const Study& study, const CellFields& fields, std::optional<double> time,
                const SendReply& send);
// The result, then the surfaces if wanted, then any fields.
void send_answer(const Study& study, Answer answer, bool surface, const SendReply& send);

// With no history and no fields.
v1::Result solve_for_result(Engine& engine, Work& work, const Study& study, const Monitor& monitor);

}  // namespace ibse::server
