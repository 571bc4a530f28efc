#pragma once

#include <thread>
#include <vector>

#include "server/engine/engine.h"
#include "server/jobs/job_board.h"

namespace ibse::server {

// The threads that run jobs, at a lower priority than calls. One more takes only quick jobs, since
// a steady solve or a build cannot give way to them.
class Workers {
 public:
  Workers(Engine& engine, JobBoard& board);
  // Closes the board, and waits while running jobs save their state.
  ~Workers() { board_.close(); }

 private:
  JobBoard& board_;
  std::vector<std::jthread> threads_;
};

}  // namespace ibse::server
