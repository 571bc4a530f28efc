#include <gmock/gmock.h>

#include <csignal>
#include <list>

#include "tests/client/run_ibse.h"
#include "tests/support/jobs.h"

namespace ibse::testing {
namespace {

using ::testing::ContainsRegex;
using ::testing::HasSubstr;

std::string write_flow(const ScratchFolder& folder, const std::string& end) {
  return folder.write("flow.toml", kSmallCase + ("[time]\nstep = 0.01\nend = " + end));
}

std::string id_from(const Finished& run) {
  EXPECT_EQ(run.status, 0) << run.errors;
  EXPECT_THAT(run.output, ::testing::MatchesRegex("([a-z]+\\.)?[0-9a-f]{12}\n"));
  return run.output.substr(0, run.output.size() - 1);
}

TEST(JobCommands, AJobGivesTheFilesThatARunWould) {
  const ServerProcess server({"--replica", "one"});
  const std::vector variables{"IBSE_SERVER=" + server.address()};
  const ScratchFolder folder;
  const std::string path = write_flow(folder, "0.1");
  const auto file = [&](const char* name) { return (folder.path() / name).string(); };
  const std::string id = id_from(ibse({"submit", path, "--name", "first try"}, variables));
  EXPECT_EQ(parsed(ibse({"watch", id, "--json"}, variables)).steps(), 10);
  EXPECT_EQ(id_from(ibse({"extend", id, "--end", "0.2"}, variables)), id);
  const v1::Result watched = parsed(ibse(
      {"watch", id, "--json", "--history", file("a.csv"), "--surface", file("b.csv")}, variables));
  const v1::Result run = parsed(ibse({"run", path, "--set", "time.end=0.2", "--json", "--history",
                                      file("c.csv"), "--surface", file("d.csv")},
                                     variables));
  EXPECT_EQ(watched.bodies(0).fx(), run.bodies(0).fx());
  EXPECT_EQ(read_file(file("a.csv")), read_file(file("c.csv")));
  EXPECT_EQ(read_file(file("b.csv")), read_file(file("d.csv")));

  EXPECT_THAT(ibse({"jobs"}, variables).output,
              ContainsRegex(id + " +done +0.2 of 0.2 .*first try"));
  EXPECT_EQ(parsed<v1::ListResponse>(ibse({"jobs", "--json"}, variables)).jobs(0).id(), id);
  EXPECT_EQ(ibse({"delete", id}, variables).status, 0);
  EXPECT_EQ(ibse({"jobs"}, variables).output, "You have no jobs.\n");
  EXPECT_EQ(ibse({"watch", id}, variables).status, 2);
  EXPECT_EQ(ibse({"watch", "two.0123456789ab"}, variables).status, 4);
}

TEST(JobCommands, AJobGoesByItsNameAndGivesItsCaseBack) {
  const ServerProcess server({"--replica", "one"});
  const std::vector variables{"IBSE_SERVER=" + server.address()};
  const ScratchFolder folder;
  const std::vector<std::string> submit{
      "submit", write_flow(folder, "0.02"), "--name", "first try.b", "--set", "fluid.viscosity=2"};
  const std::string id = id_from(ibse(submit, variables));
  const v1::Result watched = parsed(ibse({"watch", "first try.b", "--json"}, variables));
  const std::string saved = folder.path() / "back" / "flow.toml";
  EXPECT_EQ(ibse({"case", "first try.b", "--to", folder.path() / "back"}, variables).output,
            saved + '\n');
  EXPECT_EQ(parsed(ibse({"run", saved, "--json"}, variables)).bodies(0).fx(),
            watched.bodies(0).fx());
  EXPECT_EQ(ibse({"case", id}, variables).output, read_file(saved));
  EXPECT_THAT(ibse({"case", id, "--to", folder.path()}, variables).errors,
              HasSubstr("exists and differs"));

  const std::string twin = id_from(ibse(submit, variables));
  EXPECT_THAT(ibse({"delete", "first try.b"}, variables).errors, HasSubstr("latest's, " + twin));
  EXPECT_EQ(ibse({"watch", "second try"}, variables).status, 2);
}

TEST(JobCommands, ADamagedHistoryIsNamedAndSparesTheResult) {
  LastingServer server;
  const std::vector variables{"IBSE_SERVER=" + server.address()};
  const ScratchFolder folder;
  const std::string id = id_from(ibse({"submit", write_flow(folder, "0.1")}, variables));
  const std::vector<std::string> with_history{"watch", id, "--history", folder.path() / "a.csv"};
  const Finished whole = ibse(with_history, variables);
  const std::string history = read_file(folder.path() / "a.csv");
  const std::filesystem::path replies = server.data() / "jobs" / id / "replies";
  std::filesystem::resize_file(replies, std::filesystem::file_size(replies) - 1);

  for (const Finished& run : {ibse({"watch", id}, variables), ibse(with_history, variables)}) {
    EXPECT_EQ(run.output, whole.output);
    EXPECT_THAT(run.errors, ContainsRegex(run.status == 0 ? "warning: .*lacks history"
                                                          : "error: .*lacks history"));
  }
  EXPECT_EQ(ibse(with_history, variables).status, 1);
  EXPECT_THAT(ibse({"jobs"}, variables).output, HasSubstr("done, damaged"));
  EXPECT_EQ(ibse({"extend", id}, variables).errors, "");
  const Finished mended = ibse(with_history, variables);
  EXPECT_EQ(mended.status, 0);
  EXPECT_THAT(mended.errors, HasSubstr("computed again"));
  EXPECT_EQ(read_file(folder.path() / "a.csv"), history);
}

TEST(JobCommands, WatchOutlastsTheServerWithNoRowLostOrDoubled) {
  LastingServer server;
  const ScratchFolder folder;
  const std::string id =
      id_from(ibse({"submit", write_flow(folder, "1e5"), "--server", server.address()}));
  const std::string history = folder.path() / "history.csv";
  Process watcher({"ibse", "watch", id, "--history", history, "--server", server.address()});
  std::size_t size = 0;
  const auto grows = [&] { return eventually([&] { return read_file(history).size() > size; }); };
  for (const int signal : {SIGKILL, SIGTERM}) {
    ASSERT_TRUE(grows());
    server.stop(signal);
    size = read_file(history).size();
    server.start();
  }
  ASSERT_TRUE(grows());
  EXPECT_EQ(ibse({"cancel", id, "--server", server.address()}).output, id + " cancelled\n");
  EXPECT_EQ(watcher.wait(), 1);
  EXPECT_THAT(watcher.errors(), ContainsRegex("trying again.*is cancelled at t = "));

  std::istringstream lines(read_file(history));
  int rows = 0;
  std::string line;
  for (std::getline(lines, line); std::getline(lines, line);)
    ASSERT_NEAR(std::stod(line), 0.01 * ++rows, 1e-6);
  EXPECT_NEAR(0.01 * rows, job_now(server.connection(), id).time(), 1e-6);
}

TEST(JobCommands, ExitStatusesSayWhatWentWrong) {
  ServerProcess server;
  const std::vector variables{"IBSE_SERVER=" + server.address()};
  const ScratchFolder folder;
  const std::string path = write_flow(folder, "100");
  EXPECT_THAT(ibse({"submit", path}).errors, HasSubstr("--server"));
  for (const auto& arguments :
       std::vector<std::vector<std::string>>{{"submit", path, "--set", "fluid.viscosity=0"},
                                             {"submit", path, "--name", "caf\xE9"},
                                             {"watch"},
                                             {"watch", "a", "b"},
                                             {"cancel", "caf\xE9.1"},
                                             {"delete", ""}}) {
    const Finished run = ibse(arguments, variables);
    EXPECT_EQ(run.status, 2) << run.errors;
    EXPECT_EQ(run.output, "");
  }
  const std::string id = id_from(ibse({"submit", path, "--set", "solve.equations=navier-stokes",
                                       "--set", "fluid.viscosity=0.005", "--set", "time.step=0.2"},
                                      variables));
  EXPECT_EQ(ibse({"watch", id}, variables).status, 3);
  EXPECT_EQ(ibse({"health"}, variables).output, "serving\n");
  server.signal(SIGTERM);
  server.wait();
  EXPECT_EQ(ibse({"watch", id}, variables).status, 4);
  EXPECT_EQ(ibse({"health"}, variables).status, 4);
}

TEST(JobCommands, PrivateServersShareACacheFolderAndNeedNoToken) {
  const ScratchFolder folder;
  const std::vector<std::string> variables{"IBSE_DATA_DIR=" + folder.path().string(),
                                           "IBSE_TOKENS=absent", "IBSE_CA_FILE=absent"};
  const std::string path = folder.write("case.toml", kSmallCase);
  EXPECT_EQ(parsed(ibse({"run", path, "--json"}, variables)).used().schur(), "iterative");
  std::list<Process> clients;
  for (int count = 0; count < 4; ++count)
    clients.emplace_back(std::vector<std::string>{"ibse", "run", path}, variables);
  for (Process& client : clients) EXPECT_EQ(client.wait(), 0) << client.errors();
  EXPECT_EQ(parsed(ibse({"run", path, "--json"}, variables)).cache(), "disk");
  EXPECT_FALSE(std::filesystem::exists(folder.path() / "jobs"));
}

}  // namespace
}  // namespace ibse::testing
