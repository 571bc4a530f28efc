#include <fmt/format.h>
#include <gmock/gmock.h>
#include <grpcpp/server_builder.h>

#include <cmath>
#include <numbers>

#include "tests/client/run_ibse.h"
#include "tests/support/service.h"

namespace ibse::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

std::string channel_with(const std::string& body) {
  return R"toml([domain]
x = [0, 6]
y = [0, 2]
left = { type = "inflow", u = "1.5*y*(2 - y)" }
right = { type = "outflow" }
[fluid]
viscosity = 1
[[body]]
shape = "outline"
center = [2, 1.1]
)toml" + body +
         '\n';
}

const char* const kSquarePoints =
    "points = [[-0.25, -0.25], [0.25, -0.25], [0.25, 0.25], [-0.25, 0.25]]";

// From the nose to the tail.
std::vector<std::string> wing_surface(double side) {
  std::vector<std::string> rows;
  for (int index = 0; index <= 20; ++index) {
    const double x = (1 - std::cos(std::numbers::pi * index / 20)) / 2;
    rows.push_back(
        fmt::format("{:.5f} {:.5f}\n", x, (0.1 * x + 0.3 * side * std::sqrt(x)) * (1 - x)));
  }
  return rows;
}

TEST(Outlines, SixtyRoundedPointsGiveAnEllipsesForces) {
  const ScratchFolder folder;
  std::string points;
  for (int index = 0; index < 60; ++index) {
    const double s = 2 * std::numbers::pi * index / 60;
    points += fmt::format("{:.5f} {:.5f}\n", 0.45 * std::cos(s), 0.3 * std::sin(s));
  }
  folder.write("oval.dat", points);
  const v1::Result result =
      parsed(ibse({"run", folder.write("case.toml", channel_with("file = 'oval.dat'\nangle = -25")),
                   "--json"}));
  const double limit = 1e-3 * 52.905319;
  EXPECT_NEAR(result.bodies(0).fx(), 52.905319, limit);
  EXPECT_NEAR(result.bodies(0).fy(), 6.3807283, limit);
  EXPECT_NEAR(result.bodies(0).torque(), 1.0517249, limit);
  EXPECT_THAT(result.warnings(), IsEmpty());
  EXPECT_THAT(result.outlines(0).roundings(), IsEmpty());
  EXPECT_LT(result.outlines(0).largest_move(), 2e-5);
}

TEST(Outlines, SeligAndLednicerShareOneOperator) {
  const ScratchFolder folder;
  const std::vector<std::string> upper = wing_surface(1);
  const std::vector<std::string> lower = wing_surface(-1);
  folder.write("selig.dat", fmt::format("WING\n{}{}", fmt::join(upper.rbegin(), upper.rend(), ""),
                                        fmt::join(lower.begin() + 1, lower.end(), "")));
  folder.write("lednicer.dat",
               fmt::format("WING\n21. 21.\n\n{}\n{}", fmt::join(upper, ""), fmt::join(lower, "")));
  const std::string path =
      folder.write("case.toml", channel_with("file = \"selig.dat\"\nangle = -10"));
  const ServerProcess server;
  const v1::Result first = parsed(ibse({"run", path, "--json", "--server", server.address()}));
  const v1::Result second = parsed(ibse(
      {"run", path, "--json", "--server", server.address(), "--set", "body.0.file=lednicer.dat"}));
  EXPECT_THAT(first.warnings(), ::testing::Not(::testing::Contains(HasSubstr("grid is coarse"))));
  EXPECT_EQ(first.outlines(0).layout(), "selig");
  EXPECT_EQ(second.outlines(0).layout(), "lednicer");
  EXPECT_EQ(second.cache(), "memory");
  EXPECT_EQ(second.bodies(0).fy(), first.bodies(0).fy());
}

TEST(Outlines, TheReportSaysWhatWasChanged) {
  const ScratchFolder folder;
  const std::string path = folder.write(
      "case.toml", channel_with(kSquarePoints + std::string("\nscale = 2\ncorner_radius = 0.1")));
  const v1::OutlineReport report =
      parsed<v1::CheckResponse>(ibse({"check", path, "--json"})).outlines(0);
  EXPECT_EQ(report.points(), 4);
  EXPECT_EQ(report.low().x(), 1.5);
  EXPECT_EQ(report.high().y(), 1.6);
  ASSERT_EQ(report.roundings_size(), 4);
  EXPECT_EQ(report.roundings(0).radius(), 0.1);
  EXPECT_NEAR(report.largest_move(), 0.1 * (std::numbers::sqrt2 - 1), 0.002);
  EXPECT_THAT(ibse({"check", path}).output, HasSubstr("rounded 4 corners to a radius of 0.1"));
}

TEST(Outlines, TheRoundingFollowsTheGridAndALostSlotIsAWarning) {
  const ScratchFolder folder;
  const std::string path = folder.write(
      "case.toml", channel_with("points = [[0, -0.4], [1, -0.4], [1, -0.02], [0.3, -0.02], "
                                "[0.3, 0.02], [1, 0.02], [1, 0.4], [0, 0.4]]"));
  const auto check = [&](const char* spacing) {
    return parsed<v1::CheckResponse>(ibse({"check", path, "--json", "--set", spacing}));
  };
  const v1::CheckResponse coarse = check("grid.spacing=0.02");
  const v1::CheckResponse fine = check("grid.spacing=0.005");
  EXPECT_DOUBLE_EQ(coarse.outlines(0).roundings(0).radius(),
                   4 * fine.outlines(0).roundings(0).radius());
  EXPECT_THAT(coarse.warnings(),
              ::testing::ElementsAre(HasSubstr("detail that this grid cannot hold")));
  EXPECT_THAT(fine.warnings(), IsEmpty());
}

TEST(Outlines, BadInputNamesTheKeyAndTheCause) {
  const ScratchFolder folder;
  folder.write("crossed.csv", "x,y\n0,0\n1,1\n1,0\n0,1\n");
  folder.write("two.txt", "0 0\n.2 0\n.2 .2\n0 .2\n\n5 5\n5.2 5\n5.2 5.2\n5 5.2\n");
  folder.write("huge.txt", std::string((16 << 20) + 1, '1'));
  const ServerProcess server;
  const auto expect = [&](const std::string& body, const char* place, const char* cause) {
    const Finished run = ibse(
        {"check", folder.write("case.toml", channel_with(body)), "--server", server.address()});
    EXPECT_EQ(run.status, 2) << body;
    EXPECT_THAT(run.errors, AllOf(HasSubstr(place), HasSubstr(cause)));
  };
  const std::string square = kSquarePoints + std::string("\n");
  expect("file = 'crossed.csv'", "case.toml:11: body[0].file", "from line 2 to line 3");
  expect("file = 'two.txt'", "body[0].outline", "holds 2 outlines");
  expect("file = 'two.txt'\noutline = 3", "body[0].outline", "from 1 to 2");
  expect("file = 'two.txt'\nlayout = 'selg'", "body[0].layout", "selig");
  expect("file = 'absent.dat'", "case.toml:11", "No such file");
  expect("file = '.'", "case.toml:11", "directory");
  expect("file = 'huge.txt'", "huge.txt", "16 MiB");
  expect("", "body[0].file", "is missing");
  expect(square + "file = 'two.txt'", "body[0].file", "one or the other");
  expect("points = [[0, 0], [1, nan], [0, 1]]", "body[0].points[1]", "finite");
  expect(square + "scale = -1", "body[0].scale", "-1");
  expect(square + "corner_radius = 3", "body[0].corner_radius", "too large");
  expect(square + "corner_radius = 1e-9", "body[0].corner_radius", "at least");
}

TEST(Outlines, AnOutputNeverOverwritesTheOutline) {
  const ScratchFolder folder;
  const std::string points = "0,0\n0.5,0\n0,0.5\n";
  const std::string file = folder.write("shape.csv", points);
  const Finished run = ibse(
      {"run", folder.write("case.toml", channel_with("file = 'shape.csv'")), "--surface", file});
  EXPECT_EQ(run.status, 2);
  EXPECT_THAT(run.errors, HasSubstr("a file that the case reads"));
  EXPECT_EQ(read_file(file), points);
}

TEST(Outlines, AFilesNameMayBeWrittenInAnyWay) {
  const ScratchFolder folder;
  folder.write("5 \u00B5m #1.dat", "0 0\n0.5 0\n0 0.5\n");
  std::string wide = "\xFF\xFE";
  for (const char byte : channel_with("file = '5 \xB5m #1.dat'")) wide += {byte, '\0'};
  const ServerProcess server;
  for (const std::string& text : {channel_with("\"file\"='''5 \u00B5m #1.dat''' # file = 'old'"),
                                  channel_with(R"(file = "5 \u00B5m #1.dat")"), wide}) {
    const Finished run =
        ibse({"check", folder.write("case.toml", text), "--server", server.address()});
    EXPECT_EQ(run.status, 0) << run.errors;
  }
}

class GreedyServer : public v1::Solver::Service {
  grpc::Status ListFiles(grpc::ServerContext*, const v1::ListFilesRequest*,
                         v1::ListFilesResponse* response) override {
    response->add_paths("private.txt");
    return grpc::Status::OK;
  }
};

TEST(Outlines, AServerGetsNoFileThatTheCaseDoesNotName) {
  const ScratchFolder folder;
  folder.write("private.txt", "0 0\n1 0\n0 1\n");
  GreedyServer service;
  int port = 0;
  const auto server = grpc::ServerBuilder()
                          .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port)
                          .RegisterService(&service)
                          .BuildAndStart();
  const std::string text =
      channel_with("file = 'a.dat'\nname = 'private.txt' # file = 'private.txt'");
  const Finished run = ibse(
      {"check", folder.write("case.toml", text), "--server", fmt::format("127.0.0.1:{}", port)});
  EXPECT_EQ(run.status, 1);
  EXPECT_THAT(run.errors, HasSubstr("which the case does not name"));
}

}  // namespace
}  // namespace ibse::testing
