#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace ibse::server {

// One number, read at each scrape. It is a counter if its name ends in "_total", else a gauge.
struct Reading {
  const char* name;
  const char* help;
  double value;
};

// Counts calls, for Prometheus. Thread-safe.
class Metrics {
 public:
  Metrics();
  ~Metrics();

  void count_call(const std::string& method, const std::string& outcome, double seconds);

  // Serves /metrics by HTTP until the result goes, which must be before this and whatever `read`
  // uses. Sets `port` to the one that it got.
  [[nodiscard]] std::shared_ptr<void> expose(const std::string& address,
                                             std::function<std::vector<Reading>()> read, int& port);

 private:
  struct Families;

  std::unique_ptr<Families> families_;
};

}  // namespace ibse::server
