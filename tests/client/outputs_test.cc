#include <gmock/gmock.h>

#include <cmath>
#include <csignal>
#include <span>
#include <sstream>

#include "tests/client/run_ibse.h"
#include "tests/support/service.h"

namespace ibse::testing {
namespace {

using ::testing::HasSubstr;

using Cells = std::vector<std::string>;

// For tables with no quoted text.
std::vector<Cells> read_table(const std::string& path) {
  std::vector<Cells> rows;
  std::istringstream text(read_file(path));
  for (std::string line; std::getline(text, line);) {
    std::istringstream cells(line);
    rows.emplace_back();
    for (std::string cell; std::getline(cells, cell, ',');) rows.back().push_back(cell);
  }
  return rows;
}

TEST(Outputs, APoissonHistoryHasEachFluxAndValue) {
  const ScratchFolder folder;
  const std::string path = folder.path() / "history.csv";
  const v1::Result result = parsed(
      ibse({"run", example("poisson"), "--json", "--history", path, "--set", "grid.spacing=0.1",
            "--set", "poisson.source=0", "--set", "probe=[{at = [1.5, 0]}]", "--set",
            R"toml(body=[{shape = "circle", radius = 1},
                  {shape = "circle", radius = 2, fluid = "inside", u = "log(2)"}])toml"}));
  const std::vector<Cells> rows = read_table(path);
  ASSERT_EQ(rows.size(), 2);
  EXPECT_EQ(rows[0], (Cells{"t", "body1.flux", "body2.flux", "probe1.u"}));
  EXPECT_NEAR(std::abs(std::stod(rows[1][1])), 2 * std::acos(-1), 1e-2);
  EXPECT_EQ(std::stod(rows[1][2]), result.bodies(1).flux());
  EXPECT_NEAR(std::stod(rows[1][3]), std::log(1.5), 1e-3);
}

TEST(Outputs, TheSteadyBenchmarkAndItsSurface) {
  const ScratchFolder folder;
  const std::string path = folder.path() / "surface.csv";
  const v1::Result result =
      parsed(ibse({"run", example("steady-wake"), "--json", "--surface", path}));
  const v1::BodyResult& body = result.bodies(0);
  EXPECT_NEAR(body.cd() / 5.57953523, 1, 3e-4);
  EXPECT_NEAR(body.cl() / 0.010618948, 1, 5e-3);
  EXPECT_NEAR((result.probes(0).p() - result.probes(1).p()) / 0.11752017, 1, 5e-4);
  EXPECT_NEAR(body.recirculation_length(), 0.0847, 0.0005);
  EXPECT_EQ(result.coefficients().speed(), 0.2);
  EXPECT_THAT(result.warnings(), ::testing::IsEmpty());

  std::map<std::string, std::vector<Cells>> walls;
  for (const Cells& row : read_table(path)) walls[row[0]].push_back(row);
  EXPECT_THAT(walls["name"].at(0),
              ::testing::ElementsAre("name", "s", "x", "y", "normal_x", "normal_y", "p", "shear",
                                     "traction_x", "traction_y"));
  double drag = 0;
  for (const Cells& row : walls["cylinder"])
    drag += std::stod(row[8]) * std::stod(walls["cylinder"].at(1)[1]);
  EXPECT_NEAR(drag / body.fx(), 1, 2e-3);
  EXPECT_LT(std::stod(walls["cylinder"].at(walls["cylinder"].size() / 4)[7]), 0)
      << "on top, s runs upstream";
  for (const char* side : {"domain.bottom", "domain.top"}) {
    EXPECT_NEAR(std::stod(walls[side].back()[7]) / (0.001 * 4 * 0.3 / 0.41), 1, 0.15)
        << "near Poiseuille flow";
  }
  EXPECT_EQ(walls.size(), 4) << "an inflow and an outflow are no walls";
}

TEST(Outputs, AWallsShearIsExactInPoiseuilleFlow) {
  const ScratchFolder folder;
  const std::string path = folder.path() / "surface.csv";
  const std::string channel = folder.write("case.toml", R"toml(
      domain = { x = [0, 1], y = [0, 2], bottom = { type = "inflow", v = "x*(1 - x)" }, top = { type = "outflow" } }
      fluid = { viscosity = 3 })toml");
  ASSERT_EQ(ibse({"run", channel, "--surface", path}).status, 0);
  const std::vector<Cells> rows = read_table(path);
  ASSERT_GT(rows.size(), 100);
  for (const Cells& row : std::span(rows).subspan(1)) {
    EXPECT_NEAR(std::stod(row[1]), std::stod(row[3]), 1e-12);
    EXPECT_NEAR(std::stod(row[6]), 6 * (2 - std::stod(row[3])), 1e-7);
    EXPECT_NEAR(std::stod(row[7]), 3, 1e-7);
  }
}

TEST(Outputs, HistoryHasARowForEachStepAndNamesStayText) {
  const ScratchFolder folder;
  const std::string path = folder.path() / "history.csv";
  const std::string file = folder.write("case.toml", kSmallCase);
  const v1::Result result = parsed(ibse({"run", file, "--json", "--history", path, "--set",
                                         "time.end=0.3", "--set", "time.step=0.1"}));
  const std::vector<Cells> rows = read_table(path);
  ASSERT_EQ(rows.size(), 4);
  EXPECT_EQ(rows[0],
            (Cells{"t", "disc.fx", "disc.fy", "disc.torque", "wake.u", "wake.v", "wake.p"}));
  EXPECT_EQ(rows[3][0], "0.3");
  EXPECT_EQ(std::stod(rows[3][1]), result.bodies(0).fx());

  ASSERT_EQ(ibse({"run", file, "--history", path, "--set", "body.disc.name='=A1, \"b\"'"}).status,
            0);
  EXPECT_THAT(read_file(path), ::testing::StartsWith("t,\"'=A1, \"\"b\"\".fx\","));
  EXPECT_EQ(read_table(path).size(), 2) << "a steady case";
}

TEST(Outputs, ABadPathOrABadCaseLosesNothing) {
  const ScratchFolder folder;
  const std::string file = folder.write("case.toml", kSmallCase);
  const std::string old = folder.write("old.csv", "kept");
  for (const Cells& flags : std::vector<Cells>{{"--history", folder.path() / "missing" / "h.csv"},
                                               {"--surface", folder.path()},
                                               {"--history", file},
                                               {"--history", old, "--surface", old},
                                               {"--history", old, "--set", "fluid.viscosity=-1"}}) {
    Cells command{"run", file};
    command.insert(command.end(), flags.begin(), flags.end());
    const Finished run = ibse(command);
    EXPECT_EQ(run.status, 2) << run.errors;
    EXPECT_EQ(run.output, "");
  }
  EXPECT_EQ(read_file(old), "kept");
  EXPECT_EQ(read_file(file), kSmallCase);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 2);
}

TEST(Outputs, CtrlCStopsTheServersWorkAndLeavesTheHistorySoFar) {
  const ServerProcess server;
  const ScratchFolder folder;
  const std::string path = folder.path() / "history.csv";
  Process client({"ibse", "run", example("vortex-street"), "--server", server.address(),
                  "--history", path, "--set", "time.end=1000"});
  ASSERT_TRUE(eventually([&] { return read_table(path).size() > 20; }));
  client.signal(SIGINT);
  EXPECT_EQ(client.wait(), 128 + SIGINT);
  EXPECT_TRUE(
      eventually([&] { return server.errors().find("Solve cancelled") != std::string::npos; }));
  EXPECT_THAT(read_file(path), ::testing::EndsWith("\n"));
  EXPECT_EQ(read_table(path).back().size(), 10);
}

TEST(Outputs, AStepTenTimesTooLongIsStatusThree) {
  const double step =
      parsed<v1::CheckResponse>(ibse({"check", example("vortex-street"), "--json"})).used().step();
  const Finished run =
      ibse({"run", example("vortex-street"), "--set", "time.step=" + std::to_string(10 * step)});
  EXPECT_EQ(run.status, 3);
  EXPECT_EQ(run.output, "");
  EXPECT_THAT(run.errors, HasSubstr("try time.step = "));
}

}  // namespace
}  // namespace ibse::testing
