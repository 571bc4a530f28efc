#include "server/readings.h"

#include <unistd.h>

#include <fstream>

namespace ibse::server {

std::vector<Reading> take_readings(Engine& engine, const Gate& gate, const JobBoard* board) {
  std::vector<Reading> readings;
  const auto add = [&](const char* name, auto value, const char* help) {
    readings.push_back({name, help, static_cast<double>(value)});
  };
  const OperatorCache::Listing cache = engine.cache().list();
  std::size_t cache_bytes = 0;
  for (const OperatorCache::Entry& entry : cache.entries) cache_bytes += entry.bytes;
  add("ibse_cache_hits_total", cache.hits, "Operators found in memory");
  add("ibse_cache_disk_hits_total", cache.loads, "Operators read from disk");
  add("ibse_cache_builds_total", cache.builds, "Operators built");
  add("ibse_cache_evictions_total", cache.evictions, "Operators evicted from memory");
  add("ibse_cache_entries", cache.entries.size(), "Operators in memory");
  add("ibse_cache_bytes", cache_bytes, "The size of the operators in memory");
  add("ibse_cache_disk_bytes", engine.disk().usage().bytes, "The size of the disk cache");

  const JobBoard::Totals jobs = board == nullptr ? JobBoard::Totals() : board->totals();
  add("ibse_jobs_queued", jobs.queued, "Jobs in the queue");
  add("ibse_jobs_running", jobs.running, "Jobs that have a turn");
  add("ibse_jobs_finished", jobs.finished, "Jobs that are done, failed or cancelled");
  add("ibse_jobs_bytes", jobs.bytes, "What all jobs have stored");

  add("ibse_streams", gate.open_streams(), "Open streaming calls");
  add("ibse_problem_bytes", engine.memory().used(), "The estimated memory of the work in hand");
  long pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;  // The second is the resident set.
  add("process_resident_memory_bytes", pages * sysconf(_SC_PAGESIZE), "Resident memory");
  return readings;
}

}  // namespace ibse::server
