// The limits, the disk cache, the metrics and the logs, through a real process.
#include <arpa/inet.h>
#include <gmock/gmock.h>
#include <google/protobuf/struct.pb.h>
#include <google/protobuf/util/json_util.h>
#include <sys/socket.h>
#include <unistd.h>

#include <csignal>

#include "tests/support/jobs.h"

namespace ibse::testing {
namespace {

using ::testing::ContainsRegex;
using ::testing::HasSubstr;

std::string scrape(const ServerProcess& server) {
  const std::string address = server.address_of("metrics");
  const sockaddr_in target{.sin_family = AF_INET,
                           .sin_port = htons(std::stoi(address.substr(address.find(':') + 1))),
                           .sin_addr = {htonl(INADDR_LOOPBACK)}};
  const int link = socket(AF_INET, SOCK_STREAM, 0);
  EXPECT_EQ(connect(link, reinterpret_cast<const sockaddr*>(&target), sizeof(target)), 0);
  constexpr std::string_view kRequest = "GET /metrics HTTP/1.0\r\n\r\n";
  EXPECT_EQ(write(link, kRequest.data(), kRequest.size()), kRequest.size());
  std::string page(1 << 20, '\0');
  page.resize(recv(link, page.data(), page.size(), MSG_WAITALL));
  close(link);
  return page;
}

bool comes_to_show(const ServerProcess& server, const std::string& line) {
  return eventually([&] { return scrape(server).find('\n' + line + '\n') != std::string::npos; });
}

// Returns once it holds its operator.
auto hold_open(Service& service, grpc::ClientContext& context, const v1::CaseSource& source) {
  auto stream = service.stub->SolveMany(&context);
  v1::SolveManyRequest request;
  *request.mutable_source() = source;
  stream->Write(request);
  for (v1::SolveManyResponse response; stream->Read(&response) && !response.has_prepared();) {
  }
  return stream;
}

TEST(Operations, TheDiskCacheOutlivesTheServerAndADamagedFileIsRebuilt) {
  LastingServer server;
  const auto solve_afresh = [&] {
    server.stop(SIGKILL);
    server.start();
    return server.connection().solve(source_of(kSmallCase));
  };
  EXPECT_EQ(solve_afresh().used().schur(), "iterative");
  const v1::Result first = solve_afresh();  // To have factors.
  EXPECT_EQ(first.cache(), "miss");
  const std::filesystem::path path = files_in(server.data(), ".operator").at(0);
  for (const bool flip : {true, false}) {
    const v1::Result again = solve_afresh();
    EXPECT_EQ(again.cache(), "disk");
    EXPECT_EQ(again.bodies(0).fx(), first.bodies(0).fx());
    flip ? flip_bit(path)
         : std::filesystem::resize_file(path, std::filesystem::file_size(path) - 1);
    const v1::Result rebuilt = solve_afresh();
    EXPECT_EQ(rebuilt.cache(), "miss");
    EXPECT_EQ(rebuilt.bodies(0).fx(), first.bodies(0).fx());
  }
  EXPECT_EQ(server.connection().list_cache().disk_bytes(), std::filesystem::file_size(path));
}

TEST(Operations, APreloadedCaseIsAHitAndABadOneStopsTheStart) {
  const ScratchFolder folder;
  folder.write("small.toml", kSmallCase);
  EXPECT_EQ(Service({"--preload", folder.path()}).connection.solve(source_of(kSmallCase)).cache(),
            "memory");
  Process failing(
      {"ibse-server", "--listen", "127.0.0.1:0", "--preload", folder.write("bad.toml", "[flud]")});
  EXPECT_EQ(failing.wait(), 2);
  EXPECT_EQ(failing.output(), "");
  EXPECT_THAT(failing.errors(), HasSubstr("bad.toml:1"));
}

TEST(Operations, MetricsCountCallsTheQueueAndTheCache) {
  Service service({"--metrics", "127.0.0.1:0", "--job-threads", "1", "--turn", "1000"});
  for (int count = 0; count < 3; ++count) service.connection.solve(source_of(kSmallCase));
  failure_of([&] { service.connection.solve(source_of("")); });
  const std::string page = scrape(service.process);
  for (const char* line : {"ibse_calls_total{method=\"Solve\",outcome=\"ok\"} 3\n",
                           "ibse_calls_total{method=\"Solve\",outcome=\"invalid\"} 1\n",
                           "ibse_call_seconds_count{method=\"Solve\"} 4\n",
                           "ibse_cache_hits_total 2\n", "ibse_cache_builds_total 1\n"})
    EXPECT_THAT(page, HasSubstr(line));
  for (int count = 0; count < 3; ++count) submit(service.connection, flow_until(1e5));
  EXPECT_TRUE(comes_to_show(service.process, "ibse_jobs_queued 2"));
  EXPECT_TRUE(comes_to_show(service.process, "ibse_jobs_running 1"));
}

TEST(Operations, EveryLineOfAJsonLogIsAnObject) {
  Service service({"--log-format", "json"});
  v1::CaseSource awkward = source_of("[flud]");
  awkward.mutable_file()->set_name("a \"b\"\\\n{c}.toml");
  failure_of([&] { service.connection.solve(awkward); });
  watch(service.connection, submit(service.connection, source_of(kSmallCase)));
  service.process.signal(SIGTERM);
  EXPECT_EQ(service.process.wait(), 0);
  std::string seen;
  std::istringstream lines(service.process.errors());
  for (std::string line; std::getline(lines, line);) {
    google::protobuf::Struct object;
    ASSERT_TRUE(google::protobuf::util::JsonStringToMessage(line, &object).ok()) << line;
    for (const char* name : {"time", "level", "message"})
      EXPECT_TRUE(object.fields().contains(name));
    for (const char* name : {"outcome", "state", "error"})
      seen += (*object.mutable_fields())[name].string_value() + ' ';
  }
  EXPECT_THAT(seen, ContainsRegex("invalid +a \"b\".*queued.*running.*done"));
}

TEST(Limits, StreamsAreRefusedPastTheLimitButUnaryCallsAreNot) {
  Service service({"--max-streams", "1"});
  grpc::ClientContext context;
  const auto stream = hold_open(service, context, source_of(kSmallCase));
  EXPECT_THAT(failure_of([&] { service.connection.solve(source_of(kSmallCase)); }),
              ContainsRegex("^2: .*--max-streams"));
  EXPECT_EQ(service.connection.list_jobs().jobs_size(), 0);
  stream->WritesDone();
  EXPECT_TRUE(stream->Finish().ok());
  EXPECT_EQ(service.connection.solve(source_of(kSmallCase)).cache(), "memory");
}

TEST(Limits, PastTheTotalMemoryACallIsRefusedAndAJobWaits) {
  const double one = Service().connection.check(source_of(kSmallCase)).used().memory_bytes();
  Service service({"--memory-total", std::to_string(1.5 * one)});
  const v1::CaseSource other = source_of(kSmallCase, {"body.disc.radius=0.59"});
  grpc::ClientContext context;
  const auto stream = hold_open(service, context, source_of(kSmallCase));
  EXPECT_THAT(failure_of([&] { service.connection.solve(other); }),
              ContainsRegex("^2: .*--memory-total"));
  bool waited = false;
  const v1::Job job = service.connection.watch(
      watch_all(submit(service.connection, other)), [&](const v1::WatchResponse& response) {
        if (response.reply().progress().phase() == "waiting for memory" &&
            !std::exchange(waited, true))
          context.TryCancel();
      });
  EXPECT_TRUE(waited);
  EXPECT_EQ(job.state(), "done");
}

TEST(Limits, AStalledOrIdleClientFreesItsThreadAndMemory) {
  Service service({"--metrics", "127.0.0.1:0", "--stall-timeout", "0.3", "--idle-timeout", "0.3"});
  grpc::ClientContext idle;
  const auto silent = hold_open(service, idle, source_of(kSmallCase));
  grpc::ClientContext stalled;
  v1::SolveRequest request;
  *request.mutable_source() = flow_until(1e5, {"time.fields_every=0.01"});
  request.set_fields(true);
  const auto unread = service.stub->Solve(&stalled, request);

  EXPECT_TRUE(
      comes_to_show(service.process, "ibse_calls_total{method=\"Solve\",outcome=\"cancelled\"} 1"));
  EXPECT_TRUE(comes_to_show(service.process, "ibse_streams 0"));
  EXPECT_TRUE(comes_to_show(service.process, "ibse_problem_bytes 0"));
  EXPECT_THAT(service.process.errors(), HasSubstr("--stall-timeout"));
  EXPECT_THAT(service.process.errors(), HasSubstr("--idle-timeout"));
}

}  // namespace
}  // namespace ibse::testing
