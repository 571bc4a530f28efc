#include <gmock/gmock.h>
#include <grpcpp/generic/generic_stub.h>

#include <future>

#include "grpc/reflection/v1alpha/reflection.grpc.pb.h"
#include "server/access/transport.h"
#include "tests/support/jobs.h"

namespace ibse::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

const std::string kAnn = "ann-3f9a27c1d85e46b0";
const std::string kBob = "bob-71c0e5a9b3d2f468";

// Makes NAME.pem and NAME.key, for loopback.
void make_certificate(const ScratchFolder& folder, const std::string& name) {
  const std::string stem = folder.path() / name;
  Process openssl({"/usr/bin/env", "openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                   "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=ibse", "-addext",
                   "subjectAltName=IP:127.0.0.1", "-keyout", stem + ".key", "-out", stem + ".pem"});
  ASSERT_EQ(openssl.wait(), 0) << openssl.errors();
}

std::vector<std::string> guarded_flags(const ScratchFolder& folder) {
  make_certificate(folder, "server");
  // As Notepad would save it.
  const std::string tokens =
      "\xEF\xBB\xBF# The lab\r\n\r\nann " + kAnn + "\r\n  bob\t" + kBob + "  # Visiting\r\n";
  return {"--tokens",    folder.write("tokens", tokens),
          "--tls-cert",  folder.path() / "server.pem",
          "--tls-key",   folder.path() / "server.key",
          "--log-level", "debug",
          "--health",    "127.0.0.1:0"};
}

struct RawReply {
  grpc::StatusCode code;
  std::string bytes;
};

// Of any kind of method: one request, and at most one reply.
RawReply call_method(const std::shared_ptr<grpc::Channel>& channel,
                     const google::protobuf::MethodDescriptor& method,
                     const std::string& authorization, const std::string& job_id) {
  const google::protobuf::Descriptor* type = method.input_type();
  const std::unique_ptr<google::protobuf::Message> request(
      google::protobuf::MessageFactory::generated_factory()->GetPrototype(type)->New());
  if (const auto* id = type->FindFieldByName("id"))
    request->GetReflection()->SetString(request.get(), id, job_id);
  const grpc::Slice slice(request->SerializeAsString());
  const grpc::ByteBuffer input(&slice, 1);
  grpc::ByteBuffer output;
  grpc::ClientContext context;
  if (!authorization.empty()) context.AddMetadata("authorization", authorization);
  std::promise<grpc::Status> status;
  grpc::GenericStub stub(channel);
  stub.UnaryCall(&context, "/" + method.service()->full_name() + "/" + method.name(), {}, &input,
                 &output, [&](const grpc::Status& result) { status.set_value(result); });
  const grpc::Status result = status.get_future().get();
  grpc::Slice reply;
  if (result.ok()) output.DumpToSingleSlice(&reply).ok();
  return {result.error_code(), result.error_message() + std::string(reply.begin(), reply.end())};
}

// Of every service in the schema, and every one that the server admits to.
std::set<const google::protobuf::MethodDescriptor*> all_methods(
    const std::shared_ptr<grpc::Channel>& channel) {
  namespace reflection = grpc::reflection::v1alpha;
  grpc::ClientContext context;
  context.AddMetadata("authorization", "bearer " + kAnn);
  const auto stub = reflection::ServerReflection::NewStub(channel);
  const auto stream = stub->ServerReflectionInfo(&context);
  reflection::ServerReflectionRequest request;
  request.set_list_services("");
  reflection::ServerReflectionResponse response;
  EXPECT_TRUE(stream->Write(request) && stream->WritesDone() && stream->Read(&response) &&
              stream->Finish().ok());
  std::set<std::string> listed;
  for (const auto& service : response.list_services_response().service())
    listed.insert(service.name());
  for (const auto& path : files_in(IBSE_EXAMPLES "/../proto", ".proto")) {
    std::istringstream words(read_file(path));
    for (std::string line; std::getline(words, line);) {
      if (!line.starts_with("service ")) continue;
      EXPECT_THAT(listed, ::testing::Contains("ibse.v1." + line.substr(8, line.find(' ', 8) - 8)));
    }
  }
  std::set<const google::protobuf::MethodDescriptor*> methods;
  for (const std::string& name : listed) {
    if (name == "grpc.health.v1.Health") continue;
    const auto* service =
        google::protobuf::DescriptorPool::generated_pool()->FindServiceByName(name);
    for (int index = 0; index < service->method_count(); ++index)
      methods.insert(service->method(index));
  }
  return methods;
}

TEST(Access, EveryMethodButHealthNeedsATokenAndShowsOnlyItsUsersJobs) {
  const ScratchFolder folder;
  const ServerProcess server(guarded_flags(folder));
  const std::string ca_file = folder.path() / "server.pem";
  client::Connection ann(server.address(), {kAnn, ca_file});
  const std::string id = submit(ann, flow_until(1e5), "same");
  const auto channel = client::open_channel(server.address(), ca_file);
  const auto probe_channel = client::open_channel(server.address_of("health"));

  const auto methods = all_methods(channel);
  EXPECT_GE(methods.size(), 16);
  for (const google::protobuf::MethodDescriptor* method : methods) {
    SCOPED_TRACE(method->full_name());
    for (const std::string& wrong : {std::string(), std::string("Bearer "), kAnn,
                                     "Bearer " + kAnn + "0", "Bearer " + kAnn.substr(0, 19)})
      EXPECT_EQ(call_method(channel, *method, wrong, id).code, grpc::StatusCode::UNAUTHENTICATED);
    EXPECT_THAT(
        call_method(probe_channel, *method, "", id).code,
        ::testing::AnyOf(grpc::StatusCode::UNIMPLEMENTED, grpc::StatusCode::UNAUTHENTICATED));
    const RawReply others = call_method(channel, *method, "Bearer " + kBob, id);
    EXPECT_NE(others.code, grpc::StatusCode::UNAUTHENTICATED);
    if (method->input_type()->FindFieldByName("id") != nullptr) {
      EXPECT_EQ(others.code, grpc::StatusCode::NOT_FOUND);
    } else {
      EXPECT_THAT(others.bytes, Not(HasSubstr(id)));
    }
  }
  EXPECT_TRUE(client::Connection(server.address(), {"", ca_file}).is_serving());
  EXPECT_TRUE(client::Connection(server.address_of("health")).is_serving());

  client::Connection bob(server.address(), {kBob, ca_file});
  EXPECT_NE(submit(bob, source_of(kSmallCase), "same"), id);
  EXPECT_EQ(bob.list_jobs().jobs_size(), 1);
  EXPECT_THAT(job_now(ann, id).state(), ::testing::AnyOf("queued", "running"));
  EXPECT_THAT(server.errors(), HasSubstr("user=bob"));
  for (const std::string& token : {kAnn, kBob})
    EXPECT_THAT(server.errors(), Not(HasSubstr(token.substr(4, 10))));
}

TEST(Access, AClientMustTrustTheCertificate) {
  const ScratchFolder folder;
  const ServerProcess server(guarded_flags(folder));
  make_certificate(folder, "other");
  const auto attempt = [&](const client::Access& access) {
    return failure_of([&] { client::Connection(server.address(), access).list_jobs(); });
  };
  EXPECT_EQ(attempt({kAnn + "\n", folder.path() / "server.pem"}), "no failure");
  EXPECT_THAT(attempt({"wrong", folder.path() / "server.pem"}),
              ::testing::ContainsRegex("^4: .*refused access"));
  EXPECT_THAT(attempt({kAnn, folder.path() / "other.pem"}),
              ::testing::ContainsRegex("^4: .*--ca-file"));
  EXPECT_THAT(attempt({kAnn, ""}), StartsWith("4: "));
  EXPECT_THAT(attempt({kAnn, folder.path() / "tokens"}), StartsWith("2: --ca-file"));
  EXPECT_THAT(attempt({"caf\xC3\xA9", ""}), StartsWith("2: IBSE_TOKEN"));
}

TEST(Access, BadFilesAreNamedAndNeverQuoted) {
  const ScratchFolder folder;
  make_certificate(folder, "one");
  make_certificate(folder, "two");
  const auto complaint = [](std::vector<std::string> flags) {
    flags.insert(flags.begin(), {"ibse-server", "--listen", "127.0.0.1:0"});
    Process process(flags);
    EXPECT_EQ(process.wait(), 2);
    EXPECT_THAT(process.errors(), Not(HasSubstr(kAnn)));
    return process.errors();
  };
  EXPECT_THAT(complaint({"--tokens", folder.write("a", "\n" + kAnn)}),
              HasSubstr("a:2: a line must be NAME TOKEN"));
  EXPECT_THAT(complaint({"--tokens", folder.write("b", "ann " + kAnn + "\nbob " + kAnn)}),
              HasSubstr("same token"));
  EXPECT_THAT(complaint({"--tokens", folder.write("c", "# Nobody\n")}),
              HasSubstr("has no NAME TOKEN"));
  EXPECT_THAT(complaint({"--tokens", folder.path() / "absent"}), HasSubstr("cannot read"));
  EXPECT_THAT(complaint({"--tls-cert", folder.path() / "one.pem"}), HasSubstr("go together"));
  EXPECT_THAT(
      complaint({"--tls-cert", folder.path() / "one.pem", "--tls-key", folder.path() / "two.key"}),
      HasSubstr("not the key"));
}

TEST(Access, BeyondLoopbackItNeedsTokensAndTlsOrAFlag) {
  for (const char* address : {"127.0.0.1:1", "127.8.0.2:1", "localhost:1", "[::1]:1"})
    EXPECT_TRUE(server::is_loopback(address)) << address;
  for (const char* address : {"0.0.0.0:1", "[::]:1", "127.0.0.1.invalid:1", "localhost.invalid:1"})
    EXPECT_FALSE(server::is_loopback(address)) << address;

  // None of these files exists, so a server that passes the rule still stops before it listens.
  const ScratchFolder folder;
  const std::string absent = folder.path() / "absent";
  const auto refused = [&](std::vector<std::string> flags,
                           const std::vector<std::string>& variables = {}) {
    flags.insert(flags.begin(), {"ibse-server", "--listen", "0.0.0.0:0", "--preload", absent});
    Process process(flags, variables);
    EXPECT_EQ(process.wait(), 2);
    return process.errors().find("beyond loopback") != std::string::npos;
  };
  EXPECT_TRUE(refused({}));
  EXPECT_TRUE(refused({}, {"IBSE_INSECURE=0"}));
  EXPECT_TRUE(refused({"--tokens", absent}));
  EXPECT_TRUE(refused({"--tls-cert", absent, "--tls-key", absent}));
  EXPECT_FALSE(refused({"--tokens", absent, "--tls-cert", absent, "--tls-key", absent}));
  EXPECT_FALSE(refused({}, {"IBSE_INSECURE=1"}));
}

}  // namespace
}  // namespace ibse::testing
