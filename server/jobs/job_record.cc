#include "server/jobs/job_record.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <chrono>

namespace ibse::server {

double seconds_since_1970() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

void mark_finished(v1::Job& job, const char* state) {
  job.set_state(state);
  job.set_finished_at(seconds_since_1970());
}

void mark_queued(v1::Job& job) {
  job.set_state(kQueued);
  job.clear_error();
  job.clear_error_code();
  job.clear_finished_at();
  job.clear_damage();
}

void note_repair(v1::Job& job, const std::string& repair) {
  constexpr int kMostRepairs = 8;
  auto& repairs = *job.mutable_repairs();
  if (std::ranges::find(repairs, repair) != repairs.end()) return;
  spdlog::warn("job {}: {}", job.id(), repair);
  if (repairs.size() >= kMostRepairs) repairs.erase(repairs.begin());
  job.add_repairs(repair);
}

}  // namespace ibse::server
