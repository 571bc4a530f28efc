// Finding a job by its name, and fetching its case.
#include <gmock/gmock.h>

#include "client/cpp/failure.h"
#include "tests/support/jobs.h"

namespace ibse::testing {
namespace {

// The fetched files, as a client would send them again.
v1::CaseSource fetched_source(const Service& service, const std::string& id) {
  grpc::ClientContext context;
  v1::GetCaseRequest request;
  request.set_id(id);
  const auto stub = v1::Jobs::NewStub(client::open_channel(service.process.address()));
  const auto stream = stub->GetCase(&context, request);
  v1::CaseSource source;
  for (v1::GetCaseResponse piece; stream->Read(&piece);) {
    if (!source.has_file()) source.mutable_file()->set_name(piece.path());
    (piece.path() == source.file().name() ? *source.mutable_file()->mutable_content()
                                          : (*source.mutable_files())[piece.path()]) +=
        piece.content();
  }
  client::require_ok(stream->Finish(), "the server");
  return source;
}

TEST(JobLookup, AJobIsWatchedByANameThatIsItsAlone) {
  Service service;
  const auto named = [&](const char* name) {
    v1::SubmitRequest request;
    *request.mutable_source() = flow_until(0.02);
    request.set_name(name);
    return service.connection.submit(request).job().id();
  };
  const auto watch_name = [&](const char* name) {
    grpc::ClientContext context;
    v1::WatchRequest request;
    request.set_name(name);
    const auto stub = v1::Jobs::NewStub(client::open_channel(service.process.address()));
    const auto stream = stub->Watch(&context, request);
    std::string id;
    for (v1::WatchResponse response; stream->Read(&response);) id = response.job().id();
    const grpc::Status status = stream->Finish();
    return status.ok() ? id : status.error_message();
  };
  const std::string id = named("first\ttry");
  named("twin");
  const std::string latest = named("twin");
  EXPECT_EQ(watch_name("first\ttry"), id);
  EXPECT_THAT(watch_name("twin"), ::testing::HasSubstr("the latest's, " + latest));
  EXPECT_THAT(watch_name("third"), ::testing::HasSubstr("no job named \"third\""));
}

TEST(JobLookup, AFetchedCaseReadsAsTheSubmittedOneDid) {
  Service service;
  const std::string commented = std::string("# As saved.\r\n") + kSmallCase;
  EXPECT_EQ(
      fetched_source(service, submit(service.connection, source_of(commented))).file().content(),
      commented);

  const v1::CaseSource changed = flow_until(0.02, {R"(probe[0].name="a \"b\" \\ c.d")"});
  v1::CaseSource message;
  *message.mutable_message() = service.connection.check(changed).parsed();
  for (const v1::CaseSource& source : {changed, message}) {
    const v1::CaseSource fetched = fetched_source(service, submit(service.connection, source));
    EXPECT_THAT(fetched.file().content(), ::testing::HasSubstr("spacing = 0.1\n"));
    EXPECT_EQ(service.connection.check(fetched).parsed().DebugString(),
              message.message().DebugString());
  }
}

TEST(JobLookup, AFileFromOutsideTheCasesFolderComesBackInsideIt) {
  Service service;
  std::string points = "# " + std::string(1500000, '-') + '\n';  // More than one piece.
  for (int point = 0; point < 40; ++point) {
    const double angle = point * std::acos(-1.0) / 20;
    points += std::to_string(2 + 0.6 * std::cos(angle)) + ' ' +
              std::to_string(1.4 + 0.6 * std::sin(angle)) + '\n';
  }
  std::string text = kSmallCase;
  text.replace(text.find("shape"), text.find("[[probe]]") - text.find("shape"),
               "shape = \"outline\"\nfile = \"../shapes/case.toml\"\n");
  v1::CaseSource source = source_of(text);
  (*source.mutable_files())["../shapes/case.toml"] = points;
  const v1::CaseSource fetched = fetched_source(service, submit(service.connection, source));
  ASSERT_EQ(fetched.files_size(), 1);
  EXPECT_TRUE(fetched.files().at("2-case.toml") == points);
  EXPECT_EQ(service.connection.check(fetched).operator_id(),
            service.connection.check(source).operator_id());
}

}  // namespace
}  // namespace ibse::testing
