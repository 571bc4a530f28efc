#pragma once

#include "server/engine/engine.h"
#include "server/jobs/job_board.h"

namespace ibse::server {

// Runs a job until it finishes, is stopped, or gives way to another, and tells the board which.
void take_turn(Engine& engine, JobBoard& board, const Ticket& ticket);

// The job's case, with its end. The default grid and step stay those of the first end.
Study study_of(Engine& engine, const v1::CaseSource& source, const v1::Job& job, Origins& origins);

}  // namespace ibse::server
