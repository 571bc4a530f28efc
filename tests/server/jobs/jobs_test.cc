// Jobs on a server that stays up.
#include "tests/support/jobs.h"

#include <gmock/gmock.h>

namespace ibse::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

constexpr double kForEver = 1e5;

TEST(Jobs, AJobSendsWhatASolveWould) {
  Service service;
  for (const v1::CaseSource& source :
       {source_of(kSmallCase), flow_until(0.405, {"time.fields_every=0.1"}), flow_until(0.01)}) {
    const std::string id = submit(service.connection, source);
    const Transcript direct = solve_directly(service.connection, source);
    expect_same(watch(service.connection, id), direct);
    expect_same(watch(service.connection, id), direct);
  }
}

TEST(Jobs, AWatchGoesOnFromAnySequenceNumber) {
  Service service;
  v1::WatchRequest request;
  request.set_id(submit(service.connection, flow_until(0.305, {"time.fields_every=0.1"})));
  std::map<std::uint64_t, int> rows_by;
  int rows = 0;
  service.connection.watch(request, [&](const v1::WatchResponse& response) {
    EXPECT_FALSE(response.reply().has_chunk() || response.reply().has_surface() ||
                 response.reply().has_drawing());
    if (response.reply().has_history())
      rows_by[response.sequence()] = rows += response.reply().history().rows_size();
  });
  ASSERT_EQ(rows, 31);
  ASSERT_GE(rows_by.size(), 4);
  for (const auto& [sequence, earlier] : rows_by) {
    request.set_after(sequence);
    const Transcript rest = watch(service.connection, request);
    ASSERT_EQ(rest.rows.size(), rows - earlier);
    EXPECT_EQ(rest.result.steps(), 31);
    if (earlier == rows) continue;
    EXPECT_THAT(rest.names, ::testing::ElementsAre("disc"));
  }
}

TEST(Jobs, ARetriedSubmitMakesOneJobAndBadInputNone) {
  Service service;
  const std::string id = submit(service.connection, source_of(kSmallCase), "once'; --");
  EXPECT_EQ(submit(service.connection, source_of(kSmallCase), "once'; --"), id);
  EXPECT_THAT(failure_of([&] { submit(service.connection, flow_until(1), "once'; --"); }),
              StartsWith("2: request_id"));
  EXPECT_THAT(failure_of([&] {
                submit(service.connection, flow_until(1, {"domain.left.u=sqrt(0.5 - t)"}));
              }),
              HasSubstr("domain.left.u"));
  EXPECT_EQ(service.connection.list_jobs().jobs_size(), 1);
}

TEST(Jobs, AnExtendedJobEqualsOneThatNeverStopped) {
  Service service;
  const std::vector<std::string> frames{"time.fields_every=0.1"};
  const std::string id = submit(service.connection, flow_until(0.2, frames));
  watch(service.connection, id);
  // From a whole last step, from a short one, and by less than a step.
  for (const double end : {0.335, 0.337, 0.6}) {
    EXPECT_EQ(service.connection.extend(id, end).end(), end);
    EXPECT_EQ(service.connection.extend(id, end).end(), end);
    expect_same(watch(service.connection, id),
                solve_directly(service.connection, flow_until(end, frames)));
  }
}

TEST(Jobs, ABadExtensionCostsNothing) {
  Service service;
  const std::string id =
      submit(service.connection, flow_until(0.1, {"body.disc.spin=sqrt(1 - t)"}));
  watch(service.connection, id);
  for (const double end : {0.05, -1.0, std::nan(""), 1e20, 2.0})
    EXPECT_THAT(failure_of([&] { service.connection.extend(id, end); }), StartsWith("2: ")) << end;
  EXPECT_EQ(watch(service.connection, id).result.steps(), 10);
  const std::string steady = submit(service.connection, source_of(kSmallCase));
  EXPECT_THAT(failure_of([&] { service.connection.extend(steady, 1); }), HasSubstr("is steady"));
}

TEST(Jobs, ACancelledJobKeepsItsHistoryAndADeletedOneNothing) {
  LastingServer server({"--job-threads", "1", "--turn", "1000"});
  client::Connection& connection = server.connection();
  const std::string running = submit(connection, flow_until(kForEver));
  const std::string waiting = submit(connection, flow_until(0.1));
  ASSERT_TRUE(eventually([&] { return job_now(connection, running).time() > 0; }));
  EXPECT_THAT(failure_of([&] { connection.extend(running, 2 * kForEver); }),
              HasSubstr("is running"));
  EXPECT_EQ(connection.cancel(waiting).state(), "cancelled");
  EXPECT_EQ(connection.cancel(running).state(), "cancelled");
  const Transcript kept = watch(connection, running);
  EXPECT_EQ(kept.rows.back().t(), kept.job.time());

  connection.extend(waiting, std::nullopt);
  EXPECT_EQ(watch(connection, waiting).result.steps(), 10);
  EXPECT_EQ(connection.cancel(waiting).state(), "done");
  connection.extend(running, std::nullopt);
  ASSERT_TRUE(eventually([&] { return job_now(connection, running).time() > kept.job.time(); }));
  connection.remove(running);
  EXPECT_FALSE(std::filesystem::exists(server.data() / "jobs" / running));
  EXPECT_THAT(failure_of([&] { watch(connection, running); }), StartsWith("2: you have no job"));
  EXPECT_THAT(failure_of([&] { connection.remove(".."); }), StartsWith("2: you have no job"));
}

TEST(Jobs, ADivergedJobFailsWithItsRowsSoFar) {
  Service service;
  const Transcript failed =
      watch(service.connection,
            submit(service.connection, flow_until(100, {"fluid.viscosity=0.005", "time.step=0.2",
                                                        "domain.left.u=y*(3 - y)*t/10"})));
  EXPECT_EQ(failed.job.state(), "failed");
  EXPECT_EQ(failed.job.error_code(), grpc::StatusCode::ABORTED);
  EXPECT_THAT(failed.job.error(), HasSubstr("diverged"));
  EXPECT_FALSE(failed.rows.empty());
}

TEST(Jobs, ShortWorkOvertakesLongAndChangingTurnsChangesNoNumber) {
  Service service({"--threads", "1", "--turn", "0.002"});
  client::Connection& connection = service.connection;
  const std::string endless = submit(connection, flow_until(kForEver));
  ASSERT_TRUE(eventually([&] { return job_now(connection, endless).time() > 0.5; }));
  EXPECT_EQ(watch(connection, submit(connection, source_of(kSmallCase))).job.state(), "done");
  EXPECT_EQ(watch(connection, submit(connection, flow_until(0.01))).job.state(), "done");
  const double reached = job_now(connection, endless).time();
  ASSERT_TRUE(eventually([&] { return job_now(connection, endless).time() > reached + 0.1; }));
  const double end = connection.cancel(endless).time();
  const Transcript direct = solve_directly(connection, flow_until(end));
  const Transcript found = watch(connection, endless);
  ASSERT_EQ(found.rows.size(), direct.rows.size());
  EXPECT_NEAR(found.rows.back().values(0), direct.rows.back().values(0), 1e-10);
}

TEST(Jobs, TheQueueAndTheStoredBytesHaveLimits) {
  Service service({"--max-jobs", "2", "--job-disk", "3M"});
  client::Connection& connection = service.connection;
  const std::array ids{submit(connection, flow_until(kForEver)),
                       submit(connection, flow_until(kForEver))};
  EXPECT_THAT(failure_of([&] { submit(connection, flow_until(1)); }),
              ::testing::ContainsRegex("^2: .*--max-jobs"));
  for (const std::string& id : ids) connection.remove(id);

  const v1::Job greedy =
      watch(connection, submit(connection, flow_until(kForEver, {"time.fields_every=0.01"}))).job;
  EXPECT_EQ(greedy.error_code(), grpc::StatusCode::RESOURCE_EXHAUSTED);
  EXPECT_THAT(greedy.error(), HasSubstr("--job-disk"));
  EXPECT_LE(greedy.stored_bytes(), 3.01 * (1 << 20));
  connection.remove(greedy.id());
  EXPECT_EQ(watch(connection, submit(connection, flow_until(0.1))).job.state(), "done");
}

TEST(Jobs, TwoServersCannotShareThem) {
  const ScratchFolder data;
  Service first({"--data-dir", data.path()});
  Process second({"ibse-server", "--listen", "127.0.0.1:0", "--data-dir", data.path()});
  EXPECT_EQ(second.wait(), 1);
  EXPECT_THAT(second.errors(), HasSubstr("another server is using"));
}

}  // namespace
}  // namespace ibse::testing
