// A server that is killed again and again, while jobs are submitted, run, extended and deleted.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <csignal>
#include <cstdlib>
#include <future>
#include <random>
#include <thread>

#include "tests/support/jobs.h"

namespace ibse::testing {
namespace {

// One job after another, each taken through its life by requests that are safe to repeat.
class JobCycle {
 public:
  explicit JobCycle(client::Connection& connection)
      : wanted_(solve_directly(connection, flow(kLastEnd))) {}

  int finished() const { return finished_; }

  // Reads on from the last reply that it saw. Returns the job, or none if there is none yet.
  v1::Job look(client::Connection& connection) {
    if (id_.empty() || stage_ == Stage::deleting) return {};
    v1::WatchRequest request = watch_all(id_);
    request.set_after(seen_.sequence);
    request.set_stored_only(true);
    std::vector<v1::WatchResponse> responses;
    seen_.job = connection.watch(request, [&](const auto& one) { responses.push_back(one); });
    EXPECT_NE(seen_.job.state(), "failed") << seen_.job.error();
    EXPECT_EQ(seen_.job.repairs_size(), 0) << "a kill is no damage: " << seen_.job.repairs(0);
    for (const v1::WatchResponse& response : responses) {
      // The first ending is replaced.
      if (response.reply().has_result() && seen_.job.end() < kLastEnd) break;
      seen_.take(response.reply());
      seen_.sequence = std::max(seen_.sequence, response.sequence());
    }
    if (seen_.job.state() != "done") return seen_.job;
    stage_ = seen_.job.end() < kLastEnd ? Stage::extending : Stage::deleting;
    if (stage_ == Stage::deleting) {
      expect_same(seen_, wanted_);
      expect_same(watch(connection, id_), wanted_);
    }
    return seen_.job;
  }

  // Throws if the server dies first.
  void act(client::Connection& connection) {
    if (stage_ == Stage::submitting) {
      id_ = submit(connection, flow(kFirstEnd), std::to_string(finished_));
    } else if (stage_ == Stage::extending) {
      connection.extend(id_, kLastEnd);
    } else if (stage_ == Stage::deleting) {
      if (!connection.list_jobs().jobs().empty()) connection.remove(id_);
      id_.clear();
      seen_ = {};
      ++finished_;
    }
    stage_ = id_.empty() ? Stage::submitting : Stage::waiting;
  }

 private:
  enum class Stage { submitting, waiting, extending, deleting };
  static constexpr double kFirstEnd = 0.3;
  static constexpr double kLastEnd = 0.605;

  static v1::CaseSource flow(double end) { return flow_until(end, {"time.fields_every=0.05"}); }

  Transcript wanted_;
  Transcript seen_;
  Stage stage_ = Stage::submitting;
  std::string id_;
  int finished_ = 0;
};

// scripts/verify makes many more kills.
TEST(Kills, LoseNoJobAndNeitherTakeBackNorDoubleAReply) {
  const char* asked = std::getenv("IBSE_KILLS");
  const int kills = asked == nullptr ? 24 : std::stoi(asked);
  LastingServer server({"--threads", "1", "--checkpoint-every", "0.002"});
  JobCycle cycle(server.connection());
  std::mt19937 random(13);
  int while_running = 0;
  for (int kill = 0; kill < kills && !HasFailure(); ++kill) {
    SCOPED_TRACE(fmt::format("kill {}", kill));
    client::Connection& connection = server.connection();
    ASSERT_LE(connection.list_jobs().jobs_size(), 1);
    const v1::Job before = cycle.look(connection);
    const bool unfinished = before.state() == "queued" || before.state() == "running";
    // Most kills wait until it is stepping, so that it gets on however slow the machine is.
    if (unfinished && random() % 4 > 0) {
      ASSERT_TRUE(eventually([&] {
        const v1::Job job = cycle.look(connection);
        return job.time() > before.time() || job.state() == "done";
      }));
    }
    while_running += unfinished ? 1 : 0;
    auto acting =
        std::async(std::launch::async, [&] { failure_of([&] { cycle.act(connection); }); });
    // The rest of the time the request is under way.
    if (random() % 2 == 0) acting.wait();
    std::this_thread::sleep_for(std::chrono::microseconds(random() % 4000));
    server.stop(SIGKILL);
    acting.get();
    server.start();
  }
  for (const int goal = cycle.finished() + 1; cycle.finished() < goal && !HasFailure();) {
    cycle.look(server.connection());
    cycle.act(server.connection());
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  EXPECT_EQ(server.connection().list_jobs().jobs_size(), 0);
  EXPECT_GT(while_running, 0);
  fmt::print("{} kills, {} of them after a restart with a job unfinished; {} jobs whole\n", kills,
             while_running, cycle.finished());
}

}  // namespace
}  // namespace ibse::testing
