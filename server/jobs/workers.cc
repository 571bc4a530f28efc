#include "server/jobs/workers.h"

#include <sys/resource.h>
#include <unistd.h>

#include "server/jobs/turn.h"

namespace ibse::server {

Workers::Workers(Engine& engine, JobBoard& board) : board_(board) {
  for (int index = 0; index <= board.settings().threads; ++index) {
    threads_.emplace_back([&engine, &board, quick_only = index == 0] {
      // On Linux each thread has its own.
      if (!quick_only) setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, gettid()) + 5);
      while (const std::optional<Ticket> ticket = board.queue().take(quick_only)) {
        take_turn(engine, board, *ticket);
        board.queue().release(*ticket);
      }
    });
  }
}

}  // namespace ibse::server
