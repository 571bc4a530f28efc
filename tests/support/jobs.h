#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "tests/support/service.h"

namespace ibse::testing {

// The small case in time, by steps of 0.01, with a disc that rocks.
v1::CaseSource flow_until(double end, std::vector<std::string> overrides = {});

// All that a solve or a watch sent.
struct Transcript {
  void take(const v1::SolveResponse& reply);

  v1::Job job;
  std::vector<std::string> names;
  std::vector<v1::HistoryRow> rows;
  std::map<double, NamedArrays> frames;
  std::vector<v1::Surface> surfaces;
  v1::Result result;
  std::uint64_t sequence = 0;
};

Transcript solve_directly(client::Connection& connection, const v1::CaseSource& source);
std::string submit(client::Connection& connection, const v1::CaseSource& source,
                   const std::string& request_id = "");
v1::WatchRequest watch_all(const std::string& id);
Transcript watch(client::Connection& connection, const v1::WatchRequest& request,
                 const client::Patience& patience = {});
inline Transcript watch(client::Connection& connection, const std::string& id) {
  return watch(connection, watch_all(id));
}
v1::Job job_now(client::Connection& connection, const std::string& id);

// The same rows, frames, surfaces and result, to round-off.
void expect_same(const Transcript& found, const Transcript& wanted);

// "STATUS: MESSAGE" of the Failure that it throws.
std::string failure_of(const std::function<void()>& action);

// A server that can be ended and started again, on the same address and data.
class LastingServer {
 public:
  explicit LastingServer(std::vector<std::string> flags = {});

  const std::filesystem::path& data() const { return folder_.path(); }
  const std::string& address() const { return address_; }
  ServerProcess& process() { return process_.value(); }
  client::Connection& connection() { return connection_.value(); }

  void start();
  // Returns its exit status.
  int stop(int signal);

 private:
  ScratchFolder folder_;
  std::vector<std::string> flags_;
  std::string address_ = "127.0.0.1:0";
  std::optional<ServerProcess> process_;
  std::optional<client::Connection> connection_;
};

}  // namespace ibse::testing
