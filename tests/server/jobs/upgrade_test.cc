// Jobs that an earlier release began.
#include <gmock/gmock.h>

#include <csignal>

#include "server/jobs/checkpoints.h"
#include "server/jobs/database.h"
#include "server/storage/file.h"
#include "server/storage/hash.h"
#include "tests/support/jobs.h"

namespace ibse::testing {
namespace {

// The copy's checkpoint is marked, in its count of steps and in its flow, so a job that started
// again from t = 0 would show neither.
TEST(Upgrade, TheReleasedInterruptedJobGoesOnFromItsCheckpoint) {
  for (const char* change : {"", "UPDATE jobs SET operator_id = 'earlier'"}) {
    const ScratchFolder data;
    std::filesystem::copy(IBSE_FIXTURES "/data-1", data.path(),
                          std::filesystem::copy_options::recursive);
    const std::filesystem::path folder = data.path() / "jobs" / "c7751e073284";
    Snapshot snapshot = server::read_checkpoint(folder / "000000000001.checkpoint");
    snapshot.at("watch")[1] += 1000;
    for (double& value : snapshot.at("u 0")) value *= 2;
    server::write_checkpoint(folder, 1, snapshot);
    server::Database(data.path() / "jobs" / "jobs.sqlite").run_script(change);

    Service service({"--data-dir", data.path()});
    const Transcript resumed = watch(service.connection, "c7751e073284");
    ASSERT_EQ(resumed.job.state(), "done") << resumed.job.error();
    EXPECT_EQ(resumed.result.steps(), 1400);
    ASSERT_EQ(resumed.rows.size(), 400);
    const Transcript unmarked = watch(service.connection, "f7eb19c66711");
    EXPECT_EQ(resumed.rows[0].values(0), unmarked.rows[0].values(0));
    EXPECT_GT(std::abs(resumed.rows[1].values(0) / unmarked.rows[1].values(0) - 1), 0.1);
  }
}

// Runs a job to t = 0.5 and then on to 1, as if by a release that reads its case as `later`.
Transcript upgraded_job(LastingServer& server, const v1::CaseSource& later) {
  const std::string id = submit(server.connection(), flow_until(0.5));
  watch(server.connection(), id);
  server.stop(SIGTERM);
  {
    const std::string bytes = later.SerializeAsString();
    const server::Hash hash = server::hash_of(bytes);
    const std::string digits = server::hexadecimal(server::bytes_of(&hash));
    server::Database database(server.data() / "jobs" / "jobs.sqlite");
    database.run("UPDATE sources SET source = ?", {server::Blob{bytes}});
    database.run("UPDATE jobs SET source_hash = ?", {digits});
  }
  server.start();
  server.connection().extend(id, 1);
  return watch(server.connection(), id);
}

TEST(Upgrade, AJobKeepsItsSpacingAndStepWhenTheDefaultsChange) {
  v1::CaseSource later = flow_until(0.5);
  v1::CaseFile& file = *later.mutable_file();
  const std::string spacing = "spacing = 0.06";
  file.mutable_content()->erase(file.content().find(spacing), spacing.size());
  for (std::string& assignment : *file.mutable_overrides()) {
    if (assignment.starts_with("grid.") || assignment.starts_with("time.step"))
      assignment = "parameters.speed=1";
  }
  LastingServer server;
  const Transcript found = upgraded_job(server, later);
  ASSERT_NE(server.connection().check(later).operator_id(),
            server.connection().check(flow_until(0.5)).operator_id());
  expect_same(found, solve_directly(server.connection(), flow_until(1)));
}

TEST(Upgrade, AFlowIsCarriedOntoAnotherGridAndSaysSo) {
  LastingServer server;
  const Transcript found = upgraded_job(server, flow_until(0.5, {"grid.spacing=0.08"}));
  EXPECT_THAT(found.result.warnings(),
              ::testing::Contains(::testing::HasSubstr("at t = 0.49 the flow was interpolated")));
  ASSERT_EQ(found.rows.size(), 100);
  const Transcript fine = solve_directly(server.connection(), flow_until(1, {"grid.spacing=0.08"}));
  EXPECT_NEAR(found.result.bodies(0).fx() / fine.result.bodies(0).fx(), 1, 0.01);

  v1::WatchRequest request = watch_all(found.job.id());
  request.set_drawing(true);
  v1::Drawing drawing;
  server.connection().watch(request, [&](const v1::WatchResponse& response) {
    if (response.reply().has_drawing()) drawing = response.reply().drawing();
  });
  EXPECT_EQ(drawing.x_faces_size(), fine.frames.begin()->second.at("x").size() + 1);
}

}  // namespace
}  // namespace ibse::testing
