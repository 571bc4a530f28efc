// The service, through a real process on loopback.
#include <gmock/gmock.h>
#include <grpcpp/generic/generic_stub.h>

#include <csignal>
#include <future>

#include "client/cpp/failure.h"
#include "grpc/health/v1/health.pb.h"
#include "tests/support/service.h"

namespace ibse::testing {
namespace {

using ::testing::ContainsRegex;
using ::testing::HasSubstr;

TEST(Service, OnlyAChangeToTheMatricesIsAMiss) {
  Service service;
  const auto solve = [&](const std::vector<std::string>& changes) {
    return service.connection.solve(source_of(kSmallCase, changes));
  };
  const v1::Result first = solve({});
  EXPECT_EQ(first.cache(), "miss");
  const v1::Result faster = solve({"domain.left.u=3*y*(3 - y)", "fluid.viscosity=2"});
  EXPECT_EQ(faster.cache(), "memory");
  EXPECT_NEAR(faster.bodies(0).fx() / first.bodies(0).fx(), 6, 1e-7);
  for (const char* change : {"parameters.speed=2", "fluid.force=[1, 0]", "fluid.density=3",
                             "body.disc.spin=1", "body.disc.name=x", "probe.wake.at=[1, 1]",
                             "domain.left.type=wall", "method.boundary=ibse-3"}) {
    EXPECT_EQ(solve({change}).cache(), "memory") << change;
  }
  for (const char* change : {"body.disc.center=[2.0001, 1.4]", "body.disc.radius=0.6001",
                             "domain.x=[0, 6.001]", "domain.top.type=slip", "grid.spacing=0.0601",
                             "grid.growth=1.1", "method.order=2", "method.boundary=ibse-2"}) {
    const v1::Result changed = solve({change});
    EXPECT_EQ(changed.cache(), "miss") << change;
    EXPECT_NE(changed.bodies(0).fx(), first.bodies(0).fx()) << change;
  }
  EXPECT_NEAR(solve({}).bodies(0).fx() / first.bodies(0).fx(), 1, 1e-8);  // It has factors by now.
  EXPECT_THAT(service.process.errors(), ContainsRegex("Solve ok cache=miss time=[0-9.]+ms"));
  EXPECT_THAT(service.process.errors(), HasSubstr("Solve ok cache=memory"));
}

TEST(Service, EightSimultaneousMissesBuildOnce) {
  Service service;
  std::array<std::future<v1::Result>, 8> calls;
  for (auto& call : calls) {
    call = std::async(std::launch::async, [&] {
      return client::Connection(service.address(), {.ca_file = service.ca_file()})
          .solve(source_of(kSmallCase, {"grid.spacing=0.025"}));
    });
  }
  std::multiset<std::string> outcomes;
  std::set<double> drags;
  for (auto& call : calls) {
    const v1::Result result = call.get();
    outcomes.insert(result.cache());
    drags.insert(result.bodies(0).fx());
  }
  EXPECT_EQ(outcomes.count("miss"), 1);
  EXPECT_EQ(drags.size(), 1);
  EXPECT_EQ(service.connection.list_cache().builds(), 1);
}

TEST(Service, EvictionSparesAnEntryInUse) {
  Service sizing;
  sizing.prepare(source_of(kSmallCase));
  const double room_for_one = 1.5 * sizing.connection.list_cache().bytes();
  Service service({"--cache-memory", std::to_string(room_for_one)});
  grpc::ClientContext context;
  const auto stream = service.stub->SolveMany(&context);
  v1::SolveManyRequest request;
  *request.mutable_source() = source_of(kSmallCase);
  stream->Write(request);
  v1::SolveManyResponse response;
  while (stream->Read(&response) && !response.has_prepared()) {
  }
  const std::string held = response.prepared().operator_id();

  for (const char* change : {"body.disc.radius=0.61", "body.disc.radius=0.62"})
    service.prepare(source_of(kSmallCase, {change}));
  v1::EvictCacheRequest all;
  all.set_all(true);
  EXPECT_EQ(service.connection.evict_cache(all).evicted(), 0) << "the others have gone already";
  const v1::ListCacheResponse listing = service.connection.list_cache();
  ASSERT_EQ(listing.entries_size(), 1);
  EXPECT_EQ(listing.entries(0).operator_id(), held);
  EXPECT_EQ(listing.entries(0).users(), 1);
  EXPECT_EQ(listing.evictions(), 2);

  request.Clear();
  request.add_right_hand_sides();
  stream->WriteLast(request, {});
  ASSERT_TRUE(stream->Read(&response));
  EXPECT_TRUE(stream->Finish().ok());
  const v1::Result again = service.connection.solve(source_of(kSmallCase));
  EXPECT_EQ(again.cache(), "memory");
  EXPECT_NEAR(response.result().bodies(0).fx() / again.bodies(0).fx(), 1, 1e-9);
  EXPECT_EQ(service.connection.evict_cache(all).evicted(), 1);
}

TEST(Service, SolveStreamsFieldsThatAreBlankInsideSolids) {
  Service service;
  grpc::ClientContext context;
  v1::SolveRequest request;
  *request.mutable_source() = source_of(kSmallCase);
  request.set_fields(true);
  const auto stream = service.stub->Solve(&context, request);
  NamedArrays arrays;
  int endings = 0;
  for (v1::SolveResponse response; stream->Read(&response);) {
    if (response.has_chunk()) collect(response.chunk(), arrays);
    endings += response.chunk().last() ? 1 : 0;
  }
  ASSERT_TRUE(stream->Finish().ok());
  EXPECT_EQ(endings, 1);
  const std::size_t nx = arrays["x"].size();
  ASSERT_EQ(arrays["vorticity"].size(), nx * arrays["y"].size());
  for (std::size_t cell = 0; cell < arrays["u"].size(); ++cell) {
    const double radius = std::hypot(arrays["x"][cell % nx] - 2, arrays["y"][cell / nx] - 1.4);
    ASSERT_EQ(arrays["body"][cell], radius < 0.6 ? 1 : 0);
    ASSERT_EQ(arrays["u"][cell] == 0, radius < 0.6);
  }
}

// Starts a build that would take minutes, and returns once it is under way.
auto start_long_build(Service& service, grpc::ClientContext& context) {
  v1::PrepareRequest request;
  *request.mutable_source() = source_of(kSmallCase, {"grid.spacing=0.003"});
  auto stream = service.stub->Prepare(&context, request);
  v1::PrepareResponse response;
  while (stream->Read(&response) && response.progress().fraction() == 0) {
  }
  return stream;
}

TEST(Service, CancellingStopsABuild) {
  Service service;
  grpc::ClientContext context;
  const auto stream = start_long_build(service, context);
  context.TryCancel();
  EXPECT_TRUE(eventually(
      [&] { return service.process.errors().find("Prepare cancelled") != std::string::npos; }));
  EXPECT_EQ(service.connection.list_cache().builds(), 0);
}

TEST(Service, StopsCleanlyOnSigtermInTheMiddleOfABuild) {
  Service service;
  grpc::ClientContext context;
  const auto stream = start_long_build(service, context);
  service.process.signal(SIGTERM);
  for (v1::PrepareResponse response; stream->Read(&response);)
    EXPECT_FALSE(response.has_prepared());
  EXPECT_FALSE(stream->Finish().ok());
  EXPECT_EQ(service.process.wait(), 0);
  EXPECT_THAT(service.process.errors(), HasSubstr("stopped"));
}

// One request and its first reply, as bytes, so that no generated stub is needed.
std::string raw_call(const std::string& address, const std::string& method,
                     const std::string& request) {
  grpc::GenericStub stub(client::open_channel(address));
  grpc::ClientContext context;
  const grpc::Slice slice(request);
  const grpc::ByteBuffer input(&slice, 1);
  grpc::ByteBuffer output;
  std::promise<grpc::Status> status;
  stub.UnaryCall(&context, method, {}, &input, &output,
                 [&](const grpc::Status& result) { status.set_value(result); });
  client::require_ok(status.get_future().get(), address);
  grpc::Slice reply;
  EXPECT_TRUE(output.DumpToSingleSlice(&reply).ok());
  return {reply.begin(), reply.end()};
}

TEST(Service, AnswersHealthAndReflection) {
  const ServerProcess server;
  grpc::health::v1::HealthCheckResponse health;
  ASSERT_TRUE(
      health.ParseFromString(raw_call(server.address(), "/grpc.health.v1.Health/Check", "")));
  EXPECT_EQ(health.status(), grpc::health::v1::HealthCheckResponse::SERVING);
  const auto describe = [&](const std::string& symbol) {  // Field 4 is file_containing_symbol.
    return raw_call(server.address(),
                    "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
                    std::string{4 << 3 | 2, static_cast<char>(symbol.size())} + symbol);
  };
  EXPECT_THAT(describe("ibse.v1.Solver"), HasSubstr("SolveManyRequest"));
  EXPECT_THAT(describe("grpc.health.v1.Health"), HasSubstr("HealthCheckRequest"));
  EXPECT_THAT(describe("ibse.v1.Jobs"),
              ::testing::AllOf(HasSubstr("WatchRequest"), HasSubstr("BodyResult")));
  EXPECT_THAT(describe("ibse.v1.Nothing"), HasSubstr("not found"));
}

TEST(Service, RefusesABusyPortAndBadSettings) {
  const ServerProcess first;
  EXPECT_THAT(first.address(), ::testing::StartsWith("127.0.0.1:"));
  Process second({"ibse-server", "--listen", first.address()});
  EXPECT_EQ(second.wait(), 1);
  EXPECT_THAT(second.errors(), HasSubstr("cannot listen"));
  for (const char* variable :
       {"IBSE_THREADS=0", "IBSE_CACHE_MEMORY=lots", "IBSE_LISTEN=127.0.0.1:99999",
        "IBSE_CACHE_DISK=-1", "IBSE_TURN=nan", "IBSE_REPLICA=../a", "IBSE_LOG_FORMAT=xml"}) {
    EXPECT_EQ(Process({"ibse-server", "--private"}, {variable}).wait(), 2) << variable;
  }
}

}  // namespace
}  // namespace ibse::testing
