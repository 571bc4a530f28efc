#pragma once

#include "ibse/v1/jobs.grpc.pb.h"
#include "server/access/call.h"
#include "server/jobs/job_board.h"

namespace ibse::server {

using WatchStream = grpc::ServerWriter<v1::WatchResponse>;

// It reads from the job's files, so a slow client holds up nothing and nothing piles up for it.
// It sends all that is whole, and then throws StorageError if something that was asked for is not.
void watch(JobBoard& board, Call& call, const std::string& id, const v1::WatchRequest& request,
           WatchStream& stream);

}  // namespace ibse::server
