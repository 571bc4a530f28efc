// Jobs through kills, damage and a full disk.
#include <gmock/gmock.h>
#include <sys/resource.h>

#include <csignal>
#include <fstream>
#include <future>
#include <random>
#include <thread>

#include "server/jobs/checkpoints.h"
#include "server/jobs/database.h"
#include "tests/support/jobs.h"

namespace ibse::testing {
namespace {

using ::testing::HasSubstr;

TEST(Recovery, TwentyKillsLoseNoJobAndChangeNoHistory) {
  constexpr int kKills = 20;
  const client::Patience patient{300};
  LastingServer server({"--threads", "1", "--checkpoint-every", "0.03", "--turn", "0.05"});
  const v1::CaseSource lengthy = flow_until(8.005, {"time.fields_every=1"});
  const v1::CaseSource brief = flow_until(0.3);
  const std::string first = submit(server.connection(), lengthy);

  client::Connection watcher(server.address());
  std::promise<void> watching;
  auto watched = std::async(std::launch::async, [&] {
    Transcript transcript;
    const auto take = [&, started = false](const v1::WatchResponse& response) mutable {
      if (!std::exchange(started, true)) watching.set_value();
      transcript.take(response.reply());
    };
    transcript.job = watcher.watch(watch_all(first), take, patient);
    return transcript;
  });
  watching.get_future().wait();

  std::mt19937 random(6);
  std::vector<std::string> ids;
  for (int kill = 0; kill < kKills; ++kill) {
    // Some kills come before its answer, and it asks again.
    client::Connection submitter(server.address());
    submitter.is_serving();
    auto submitted = std::async(std::launch::async, [&] {
      v1::SubmitRequest request;
      *request.mutable_source() = brief;
      return submitter.submit(request, patient).job().id();
    });
    std::this_thread::sleep_for(
        std::chrono::microseconds(random() % (kill % 3 == 0 ? 15000 : 250000)));
    server.stop(SIGKILL);
    server.start();
    ids.push_back(submitted.get());
  }

  EXPECT_EQ(server.connection().list_jobs().jobs_size(), kKills + 1);
  const Transcript whole = solve_directly(server.connection(), lengthy);
  expect_same(watched.get(), whole);
  expect_same(watch(server.connection(), first), whole);
  const Transcript direct = solve_directly(server.connection(), brief);
  for (const std::string& id : ids) expect_same(watch(server.connection(), id), direct);
}

// Stops a long job with SIGTERM, and gives it an end just past where it got to.
std::pair<std::string, double> interrupted_job(LastingServer& server, std::size_t checkpoints) {
  const std::string id = submit(server.connection(), flow_until(1e5));
  EXPECT_TRUE(eventually([&] {
    return job_now(server.connection(), id).time() > 0 &&
           files_in(server.data(), ".checkpoint").size() + 1 >= checkpoints;
  }));
  EXPECT_EQ(server.stop(SIGTERM), 0);
  server::Database database(server.data() / "jobs" / "jobs.sqlite");
  database.run_script("UPDATE jobs SET end_time = round(time + 0.1, 2)");
  server::Statement row = database.query("SELECT end_time FROM jobs");
  row.next_row();
  return {id, row.real().value()};
}

TEST(Recovery, SigtermLeavesACheckpointOfTheLastStep) {
  LastingServer server({"--checkpoint-every", "1000"});
  const auto [id, end] = interrupted_job(server, 1);
  const auto checkpoints = files_in(server.data(), ".checkpoint");
  ASSERT_EQ(checkpoints.size(), 1);
  EXPECT_EQ(std::stol(checkpoints[0].stem()), std::lround(100 * end) - 10);
  server.start();
  expect_same(watch(server.connection(), id), solve_directly(server.connection(), flow_until(end)));
}

TEST(Recovery, ADamagedCheckpointFallsBackToTheOneBeforeAndThenToTheStart) {
  for (const bool both : {false, true}) {
    LastingServer server({"--checkpoint-every", "0.02"});
    const auto [id, end] = interrupted_job(server, 3);
    const auto checkpoints = files_in(server.data(), ".checkpoint");
    ASSERT_EQ(checkpoints.size(), 2);
    flip_bit(checkpoints[1]);
    if (both) std::filesystem::resize_file(checkpoints[0], 1000);
    server.start();
    expect_same(watch(server.connection(), id),
                solve_directly(server.connection(), flow_until(end)));
    const std::string log = server.process().errors();
    EXPECT_THAT(log, HasSubstr("going back past checkpoint " + checkpoints[1].stem().string()));
    EXPECT_EQ(log.find("past checkpoint " + checkpoints[0].stem().string()) != std::string::npos,
              both);
  }
}

TEST(Recovery, DamagedResultsAreNeverServed) {
  LastingServer server;
  std::vector<std::string> ids;
  for (int count = 0; count < 4; ++count)
    watch(server.connection(), ids.emplace_back(submit(server.connection(), flow_until(0.05))));
  const std::filesystem::path jobs = server.data() / "jobs";
  flip_bit(jobs / ids[0] / "ending");
  std::filesystem::resize_file(jobs / ids[1] / "ending", 8);
  std::filesystem::resize_file(jobs / ids[2] / "replies", 100);
  for (int index = 0; index < 3; ++index)
    EXPECT_THAT(failure_of([&] { watch(server.connection(), ids[index]); }),
                HasSubstr("is damaged"));
  EXPECT_EQ(watch(server.connection(), ids[3]).rows.size(), 5);
}

// A limit on a file's size needs no privilege. bench/deployment/verify.py fills a real file system.
TEST(Recovery, AFullDiskFailsOneJobWhichCanGoOnLater) {
  LastingServer server;
  client::Connection& connection = server.connection();
  rlimit limit{2 << 20, RLIM_INFINITY};
  ASSERT_EQ(prlimit(server.process().id(), RLIMIT_FSIZE, &limit, nullptr), 0);
  const v1::CaseSource greedy = flow_until(0.5, {"time.fields_every=0.01"});
  const std::string id = submit(connection, greedy);
  const std::string other = submit(connection, flow_until(1));
  const v1::Job failed = watch(connection, id).job;
  EXPECT_EQ(failed.state(), "failed");
  EXPECT_THAT(failed.error(), HasSubstr("disk is full"));
  expect_same(watch(connection, other), solve_directly(connection, flow_until(1)));

  limit.rlim_cur = RLIM_INFINITY;
  ASSERT_EQ(prlimit(server.process().id(), RLIMIT_FSIZE, &limit, nullptr), 0);
  connection.extend(id, std::nullopt);
  expect_same(watch(connection, id), solve_directly(connection, greedy));
}

TEST(Recovery, AStoreThatCannotBeReadIsRefusedAndLeftAlone) {
  LastingServer server;
  const std::string id = submit(server.connection(), source_of(kSmallCase));
  watch(server.connection(), id);
  server.stop(SIGTERM);
  const std::filesystem::path path = server.data() / "jobs" / "jobs.sqlite";
  const auto complaint = [&] {
    const std::string before = read_file(path);
    Process process({"ibse-server", "--listen", "127.0.0.1:0", "--data-dir", server.data()});
    EXPECT_EQ(process.wait(), 1);
    EXPECT_EQ(read_file(path), before);
    EXPECT_TRUE(std::filesystem::exists(path.parent_path() / id / "ending"));
    return process.errors();
  };
  server::Database(path).run_script("PRAGMA user_version = 99");
  EXPECT_THAT(complaint(), HasSubstr("format 99"));
  std::ofstream(path) << std::string(5000, 'x');
  EXPECT_THAT(complaint(), HasSubstr("is damaged"));
  std::filesystem::remove(path);
  EXPECT_THAT(complaint(), HasSubstr("missing or empty"));
}

// Users have folders like this one, so it is never made again: a new format gets a new fixture.
TEST(Recovery, OpensADataFolderOfFormatOne) {
  const ScratchFolder data;
  std::filesystem::copy(IBSE_FIXTURES "/data-1", data.path(),
                        std::filesystem::copy_options::recursive);
  for (const std::filesystem::path& path : files_in(data.path(), ".checkpoint"))
    EXPECT_TRUE(server::read_checkpoint(path).contains("watch"));
  Service service({"--data-dir", data.path()});
  std::map<std::string, Transcript> jobs;
  const v1::ListResponse listing = service.connection.list_jobs();
  for (const v1::Job& job : listing.jobs()) jobs[job.name()] = watch(service.connection, job.id());
  ASSERT_EQ(jobs.size(), 4);

  const Transcript& done = jobs.at("done");
  ASSERT_EQ(done.rows.size(), 5);
  EXPECT_DOUBLE_EQ(done.result.bodies(0).fx(), 48.04136445900653);
  EXPECT_EQ(done.rows.back().values(0), done.result.bodies(0).fx());
  EXPECT_EQ(done.frames.size(), 1);
  EXPECT_EQ(jobs.at("cancelled").job.state(), "cancelled");
  EXPECT_EQ(jobs.at("queued").job.state(), "done");
  const Transcript& resumed = jobs.at("interrupted");
  ASSERT_EQ(resumed.job.state(), "done") << resumed.job.error();
  ASSERT_EQ(resumed.rows.size(), 400);
  for (std::size_t row = 0; row < resumed.rows.size(); ++row)
    ASSERT_NEAR(resumed.rows[row].t(), 0.01 * (row + 1), 1e-9);

  service.connection.extend(done.job.id(), 4);
  const Transcript extended = watch(service.connection, done.job.id());
  ASSERT_EQ(extended.rows.size(), 400);
  EXPECT_NEAR(extended.result.bodies(0).fx() / resumed.result.bodies(0).fx(), 1, 1e-3);
}

}  // namespace
}  // namespace ibse::testing
