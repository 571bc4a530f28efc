#include <fcntl.h>
#include <gmock/gmock.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>

#include "tests/client/run_ibse.h"
#include "tests/support/service.h"

namespace ibse::testing {
namespace {

using ::testing::ContainsRegex;
using ::testing::HasSubstr;

TEST(Cli, TheCylindersDragIsRightToFiveDigits) {
  const Finished run = ibse({"run", example("cylinder"), "--json"});
  EXPECT_NEAR(parsed(run).bodies(0).fx() / 132.357451, 1, 2e-5);
  EXPECT_EQ(run.errors, "");
  for (const char* name :
       {"\"schur_size\"", "\"prepare_s\"", "\"warnings\": []", "\"probes\": []"}) {
    EXPECT_THAT(run.output, HasSubstr(name));
  }
}

TEST(Cli, EveryExampleIsValidAndDrawsNoWarning) {
  int count = 0;
  for (const auto& entry : std::filesystem::directory_iterator(IBSE_EXAMPLES)) {
    if (entry.path().extension() != ".toml") continue;
    const Finished check = ibse({"check", entry.path()});
    EXPECT_EQ(check.status, 0) << entry.path();
    EXPECT_EQ(check.errors, "");
    EXPECT_THAT(check.output, ContainsRegex("memory +about"));
    ++count;
  }
  EXPECT_GE(count, 3);
}

TEST(Cli, PrintsATableAndSendsWarningsToStandardError) {
  const ScratchFolder folder;
  const Finished run =
      ibse({"run", "--set", "grid.spacing=0.1", folder.write("caf\xE9.toml", kSmallCase)});
  EXPECT_EQ(run.status, 0);
  EXPECT_THAT(run.output, ContainsRegex("body +fx +fy +torque\ndisc +[0-9.]+ "));
  EXPECT_THAT(run.output, ContainsRegex("\nwake +[0-9.]+ "));
  EXPECT_THAT(run.output, ContainsRegex("\nlost flux [-+.e0-9]+ at disc\nsteady Stokes flow, by "));
  EXPECT_THAT(run.errors, ::testing::StartsWith("warning: the grid is coarse"));
}

TEST(Cli, ZerosArePrintedInJson) {
  const ScratchFolder folder;
  const Finished run =
      ibse({"run", folder.write("case.toml", kSmallCase), "--set", "parameters.speed=0", "--json"});
  EXPECT_THAT(run.output, ContainsRegex("\"torque\": -?0,"));
}

TEST(Cli, UsesANamedServerAndManagesItsCache) {
  const ServerProcess server;
  const ScratchFolder folder;
  const std::string path = folder.write("case.toml", kSmallCase);
  const std::vector variables{"IBSE_SERVER=" + server.address()};
  const v1::Result first = parsed(ibse({"run", path, "--json", "--server", server.address()}));
  EXPECT_EQ(parsed(ibse({"run", path, "--json"}, variables)).cache(), "memory");
  EXPECT_THAT(ibse({"cache"}, variables).output, HasSubstr(first.operator_id().substr(0, 12)));
  EXPECT_EQ(parsed<v1::ListCacheResponse>(ibse({"cache", "--json"}, variables)).hits(), 1);
  EXPECT_THAT(ibse({"cache", "--evict", first.operator_id().substr(0, 12)}, variables).output,
              HasSubstr("evicted 1"));
  EXPECT_THAT(ibse({"cache"}, variables).output, HasSubstr("empty"));
}

TEST(Cli, ExitStatusesSayWhatWentWrong) {
  EXPECT_THAT(ibse({"--version"}).output, ContainsRegex("^ibse [0-9]+\\."));
  EXPECT_THAT(ibse({"run", "--help"}).output, HasSubstr("--set"));
  const std::string cylinder = example("cylinder");
  const std::vector<std::vector<std::string>> misuses{
      {},
      {"fly"},
      {"run"},
      {"cache"},
      {"run", cylinder, "--jsn"},
      {"run", IBSE_EXAMPLES},
      {"run", example("absent")},
      {"run", cylinder, "--set", "fluid.viscosity=-1"}};
  for (const auto& arguments : misuses) {
    const Finished run = ibse(arguments);
    EXPECT_EQ(run.status, 2) << run.errors;
    EXPECT_EQ(run.output, "");
    EXPECT_NE(run.errors, "");
  }
  EXPECT_EQ(ibse({"run", cylinder}, {"IBSE_THREADS=none"}).status, 2);

  ServerProcess gone;
  gone.signal(SIGTERM);
  ASSERT_EQ(gone.wait(), 0);
  const Finished run = ibse({"run", cylinder, "--server", gone.address()});
  EXPECT_EQ(run.status, 4);
  EXPECT_THAT(run.errors, HasSubstr(gone.address()));
}

TEST(Cli, ThePrivateServerIsClosedToOthersAndEndsWithAKilledClient) {
  const ScratchFolder temporary;
  Process client({"ibse", "run", example("cylinder"), "--set", "grid.spacing=0.005"},
                 {"TMPDIR=" + temporary.path().string()});
  ASSERT_TRUE(eventually([&] { return !std::filesystem::is_empty(temporary.path()); }));
  const std::filesystem::path folder =
      std::filesystem::directory_iterator(temporary.path())->path();
  ASSERT_TRUE(eventually([&] { return std::filesystem::is_socket(folder / "socket"); }));
  EXPECT_EQ(std::filesystem::status(folder).permissions(), std::filesystem::perms::owner_all);

  client.signal(SIGKILL);
  client.wait();
  // Removing its folder is the last thing that the server does.
  EXPECT_TRUE(eventually([&] { return std::filesystem::is_empty(temporary.path()); }));
}

TEST(Cli, DrawsAProgressBarOnATerminal) {
  const int terminal = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
  if (terminal < 0) GTEST_SKIP() << "this system has no pseudo-terminals, as in a bare chroot";
  ASSERT_TRUE(grantpt(terminal) == 0 && unlockpt(terminal) == 0);
  Process client({"ibse", "run", example("cylinder")}, {"TERM=xterm"}, ptsname(terminal));
  ASSERT_EQ(client.wait(), 0);
  std::string drawn;
  std::string piece(4096, '\0');
  for (ssize_t count = 0; (count = read(terminal, piece.data(), piece.size())) > 0;)
    drawn.append(piece, 0, count);
  close(terminal);
  EXPECT_THAT(drawn, ContainsRegex("\\[[# ]+\\] +[0-9]+% "));
  EXPECT_THAT(drawn, ::testing::EndsWith("\r\x1b[K"));
}

}  // namespace
}  // namespace ibse::testing
