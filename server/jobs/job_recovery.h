#pragma once

#include <vector>

#include "server/jobs/job_store.h"

namespace ibse::server {

// Every job that the database or a folder knows, for a server that is starting. Where the two
// disagree it takes the sound or the later one, stores that, and notes the repair. None is running.
std::vector<JobRecord> recover_jobs(JobStore& store);

}  // namespace ibse::server
