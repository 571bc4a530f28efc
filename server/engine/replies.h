#pragma once

#include "ibse/v1/solver.pb.h"
#include "server/engine/study.h"

// The core's results as messages.
namespace ibse::server {

v1::Used used_by(const Study& study);
v1::Used used_by(const Discretisation& discretisation, SchurRoute route);

// These two leave the cache outcome and the timing to the caller.
v1::Operator operator_reply(const Study& study);
v1::Result result_reply(const Study& study, const Observation& observation);
// The same in two steps, of which the first is alike for all of a study's results.
v1::Result blank_result(const Study& study);
void add_observation(const Study& study, const Observation& observation, v1::Result& message);

// Adds the route and the warnings of the operator that gave a result.
void add_operator(const FlowOperator& flow_operator, v1::Result& result);
// Adds the time, the step and the summaries to a result.
void add_series(const Study& study, const Simulation& simulation, v1::Result& result);
v1::HistoryRow history_row(const Equation& equation, double time, const Observation& observation);
// For each body, then each wall of the box.
std::vector<v1::Surface> surface_replies(const Study& study, const Observation& observation);

v1::Drawing drawing_reply(const Study& study);
// These two throw Error.
v1::CheckResponse check_reply(const Study& study, bool drawing);
v1::ListFilesResponse files_reply(const v1::CaseSource& source, Origins& origins);

}  // namespace ibse::server
