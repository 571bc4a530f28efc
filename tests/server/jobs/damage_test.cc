// Jobs whose stored files are damaged, lost, or older than each other.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <csignal>
#include <cstdlib>
#include <fstream>
#include <random>

#include "client/cpp/failure.h"
#include "server/jobs/job_store.h"
#include "server/jobs/reply_log.h"
#include "tests/support/jobs.h"

namespace ibse::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::Contains;
using ::testing::HasSubstr;

v1::CaseSource framed_flow(double end) { return flow_until(end, {"time.fields_every=0.04"}); }

void copy_folder(const fs::path& from, const fs::path& to) {
  fs::remove_all(to);
  fs::copy(from, to, fs::copy_options::recursive);
}

void flip_at(const fs::path& path, std::size_t offset, unsigned bit = 0) {
  std::string content = read_file(path);
  content.at(offset) ^= static_cast<char>(1U << bit);
  std::ofstream(path, std::ios::binary) << content;
}

std::vector<server::LogEntry> entries_of(const fs::path& path, std::uint32_t kind) {
  std::vector<server::LogEntry> entries = server::ReplyReader(path).entries();
  std::erase_if(entries, [&](const server::LogEntry& entry) { return entry.header.kind != kind; });
  return entries;
}

// All that was sent, and the failure that followed, if one did.
std::pair<Transcript, std::string> salvage(client::Connection& connection,
                                           const v1::WatchRequest& request) {
  Transcript found;
  try {
    connection.watch(request, [&](const v1::WatchResponse& response) {
      found.take(response.reply());
      if (response.has_job()) found.job = response.job();
    });
  } catch (const client::Failure& failure) {
    return {found, failure.what()};
  }
  return {found, ""};
}

// A store as a kill leaves it, and two earlier copies. The server is stopped.
class Damage : public ::testing::Test {
 protected:
  void SetUp() override {
    // A rebuild might otherwise take the other route, whose last digits differ.
    add("steady", source_of(kSmallCase, {"grid.spacing=0.1", "method.schur=iterative"}));
    add("extended", framed_flow(0.055));
    add("interrupted", framed_flow(0.06));
    back_up("first");
    server_.start();
    extend("extended", 0.145);
    extend("interrupted", 0.12);
    add("late", flow_until(0.05));
    wanted_["interrupted"] = solve_directly(server_.connection(), framed_flow(0.17));
    back_up("second");
    server::JobStore store(jobs());
    for (server::StoredRow& row : store.read_all()) {
      if (row.record.job.name() != "interrupted") continue;
      server::mark_queued(row.record.job);
      row.record.job.set_end(0.17);
      store.update(row.record);
      store.copy(row.record);
    }
    fs::remove(file("interrupted", "ending"));
    copy_folder(jobs(), backup("latest"));  // While it is open, so with its log.
  }

  fs::path jobs() const { return server_.data() / "jobs"; }
  fs::path backup(const char* name) const { return server_.data() / name; }
  fs::path file(const std::string& job, const char* name) const {
    return jobs() / ids_.at(job) / name;
  }
  std::pair<Transcript, std::string> fetch(const std::string& job) {
    v1::WatchRequest request = watch_all(ids_.at(job));
    request.set_drawing(true);
    return salvage(server_.connection(), request);
  }

  // Returns the job.
  v1::Job expect_whole(const std::string& job) {
    SCOPED_TRACE(job);
    const auto [found, failure] = fetch(job);
    EXPECT_EQ(failure, "");
    EXPECT_EQ(found.job.name(), job);
    EXPECT_EQ(found.job.damage(), "");
    if (failure.empty()) expect_same(found, wanted_.at(job));
    return found.job;
  }

  // Whatever was sent is right, and an extension brings back the rest.
  void expect_named_and_mended(const std::string& job, const Transcript& found,
                               const std::string& failure) {
    SCOPED_TRACE(job);
    EXPECT_THAT(failure, HasSubstr("is damaged"));
    EXPECT_THAT(job_now(server_.connection(), ids_.at(job)).damage(), HasSubstr("is damaged"));
    const Transcript& wanted = wanted_.at(job);
    auto right = wanted.rows.begin();
    for (const v1::HistoryRow& row : found.rows) {
      while (right != wanted.rows.end() && right->t() < row.t() - 1e-9) ++right;
      ASSERT_NE(right, wanted.rows.end());
      ASSERT_NEAR(row.values(0), (right++)->values(0), 1e-9);
    }
    for (const auto& [time, arrays] : found.frames) {
      const auto frame = wanted.frames.lower_bound(time - 1e-9);
      ASSERT_NE(frame, wanted.frames.end());
      EXPECT_EQ(arrays.size(), frame->second.size()) << "a part of a frame";
      EXPECT_NEAR(arrays.at("u").back(), frame->second.at("u").back(), 1e-9);
    }
    if (!found.result.bodies().empty()) {
      EXPECT_NEAR(found.result.bodies(0).fx(), wanted.result.bodies(0).fx(), 1e-9);
    }
    EXPECT_EQ(server_.connection().extend(ids_.at(job), std::nullopt).state(), "queued");
    EXPECT_GT(expect_whole(job).repairs_size(), 0);
  }

  LastingServer server_{{"--threads", "1", "--checkpoint-every", "0.002"}};
  std::map<std::string, std::string> ids_;  // By name, as is the next.
  std::map<std::string, Transcript> wanted_;

 private:
  void add(const std::string& name, const v1::CaseSource& source) {
    v1::SubmitRequest request;
    *request.mutable_source() = source;
    request.set_name(name);
    watch(server_.connection(), ids_[name] = server_.connection().submit(request).job().id());
    wanted_[name] = solve_directly(server_.connection(), source);
  }

  void extend(const std::string& name, double end) {
    server_.connection().extend(ids_.at(name), end);
    watch(server_.connection(), ids_.at(name));
    wanted_[name] = solve_directly(server_.connection(), framed_flow(end));
  }

  void back_up(const char* name) {
    server_.stop(SIGKILL);
    copy_folder(jobs(), backup(name));
  }
};

TEST_F(Damage, AnOlderDatabaseCostsNothingAndSaysSo) {
  for (const char* name : {"jobs.sqlite", "jobs.sqlite-wal"})
    fs::copy(backup("first") / name, jobs(), fs::copy_options::overwrite_existing);
  server_.start();
  EXPECT_EQ(expect_whole("steady").repairs_size(), 0);
  for (const char* job : {"extended", "interrupted"})
    EXPECT_THAT(expect_whole(job).repairs(), Contains(HasSubstr("older than its files")));
  EXPECT_THAT(expect_whole("late").repairs(), Contains(HasSubstr("did not know it")));
}

// The first release kept no record in a job's folder.
TEST_F(Damage, WithNoRecordsAnOlderDatabaseStillCutsNoHistory) {
  for (const char* name : {"jobs.sqlite", "jobs.sqlite-wal"})
    fs::copy(backup("first") / name, jobs(), fs::copy_options::overwrite_existing);
  for (const auto& [job, id] : ids_) fs::remove(file(job, "record"));
  server_.start();
  const Transcript found = fetch("interrupted").first;
  EXPECT_THAT(found.job.repairs(), Contains(HasSubstr("was adopted")));
  expect_same(found, solve_directly(server_.connection(), framed_flow(0.12)));

  const Transcript unknown = fetch("late").first;
  EXPECT_THAT(unknown.job.repairs(), Contains(HasSubstr("did not know its folder")));
  expect_same(unknown, wanted_.at("late"));
  EXPECT_THAT(server_.process().errors(), HasSubstr(ids_.at("late") + " is of a job whose owner"));
}

TEST_F(Damage, AFlippedByteInTheHistoryLeavesTheRestWithinReach) {
  const fs::path replies = file("extended", "replies");
  const server::LogEntry second = entries_of(replies, v1::SolveResponse::kHistory).at(1);
  const std::size_t lost_rows = server::ReplyReader(replies).read(second)->history().rows_size();
  flip_at(replies, second.end() - 1);
  server_.start();
  v1::WatchRequest request = watch_all(ids_.at("extended"));
  request.set_skip_history(true);
  const Transcript result_alone = watch(server_.connection(), request);
  EXPECT_THAT(result_alone.job.damage(), HasSubstr("lacks history from t = 0.0"));

  const auto [found, failure] = fetch("extended");
  EXPECT_EQ(found.rows.size(), wanted_.at("extended").rows.size() - lost_rows);
  EXPECT_EQ(found.frames.size(), wanted_.at("extended").frames.size());
  EXPECT_EQ(found.result.steps(), 15);
  expect_named_and_mended("extended", found, failure);

  request.set_after(second.header.sequence + 1);
  EXPECT_THAT(salvage(server_.connection(), request).second, HasSubstr("again from the start"));
}

TEST_F(Damage, AMissingFileIsDamageToItsJob) {
  fs::remove(file("extended", "replies"));
  fs::remove(file("late", "ending"));
  server_.start();
  EXPECT_THAT(job_now(server_.connection(), ids_.at("extended")).damage(), HasSubstr("replies"));
  EXPECT_THAT(job_now(server_.connection(), ids_.at("late")).damage(), HasSubstr("ending"));
  for (const char* job : {"extended", "late"}) {
    const auto [found, failure] = fetch(job);
    EXPECT_EQ(found.result.bodies_size(), job == std::string("extended") ? 1 : 0);
    EXPECT_EQ(found.rows.size(), job == std::string("extended") ? 1 : 5);
    expect_named_and_mended(job, found, failure);
  }
}

TEST_F(Damage, AFlippedBitInARowNeitherChangesNorHidesItsJob) {
  const std::string id = ids_.at("late");
  for (const std::string& text : {std::string("done"), id, std::string("late")}) {
    copy_folder(backup("latest"), jobs());
    server::JobStore(jobs()).read_all();  // Closing it empties its log into it.
    const std::string content = read_file(jobs() / "jobs.sqlite");
    for (std::size_t at = 0; (at = content.find(text, at + 1)) != std::string::npos;)
      flip_at(jobs() / "jobs.sqlite", at + text.size() - 1, 4);
    server_.start();
    EXPECT_EQ(server_.connection().list_jobs().jobs_size(), 4);
    EXPECT_THAT(expect_whole("late").repairs(), Contains(HasSubstr("row in the database was dam")));
    server_.stop(SIGKILL);
  }
}

// Returns what it did.
std::string damage_file(const fs::path& path, const fs::path& older, std::mt19937& random) {
  const std::size_t size = fs::file_size(path);
  // Most of a log's bytes are fields, and most of the database's are zeros, so aim at the rest too.
  std::size_t offset = size == 0 ? 0 : random() % size;
  if (const auto entries = server::ReplyReader(path).entries(); !entries.empty()) {
    if (random() % 3 > 0)
      offset = entries[random() % entries.size()].offset + random() % 2 * (random() % 40);
  } else if (random() % 4 > 0) {
    offset = std::min(size - 1, read_file(path).find_first_not_of('\0', offset) + random() % 300);
  }
  const unsigned way = size == 0 ? 2 : random() % 6;
  if (way == 0 && fs::exists(older)) {
    fs::copy(older, path, fs::copy_options::overwrite_existing);
    return "replace by " + older.string();
  }
  if (way == 1) {
    fs::resize_file(path, offset);
    return fmt::format("truncate to {}", offset);
  }
  if (way <= 2) {
    fs::remove(path);
    return "delete";
  }
  const unsigned bit = random() % 8;
  flip_at(path, offset, bit);
  return fmt::format("flip bit {} of byte {}", bit, offset);
}

// scripts/verify runs many more trials.
TEST_F(Damage, AfterAnyDamageEachJobIsWholeAndRightOrNamed) {
  const char* asked = std::getenv("IBSE_DAMAGE_TRIALS");
  const int trials = asked == nullptr ? 24 : std::stoi(asked);
  const std::array<std::string, 8> kinds{"jobs.sqlite", "jobs.sqlite-wal", "replies", "ending",
                                         ".checkpoint", "record",          "case",    ".operator"};
  int named = 0;
  int refusals = 0;
  for (int trial = 0; trial < trials && !HasFailure(); ++trial) {
    std::mt19937 random(trial);
    copy_folder(backup("latest"), jobs());
    // A third of the trials damage two files, though never both copies of a record or a case.
    std::vector<std::size_t> chosen{trial % kinds.size()};
    if (trial % 3 == 2) chosen.push_back(chosen[0] < 2 ? random() % 5 : 2 + random() % 5);
    std::string done = fmt::format("trial {}", trial);
    std::set<fs::path> touched;
    for (const std::size_t kind : chosen) {
      std::vector<fs::path> paths;
      for (const auto& entry :
           fs::recursive_directory_iterator(kind < 7 ? jobs() : server_.data() / "cache")) {
        const fs::path& path = entry.path();
        if (path.filename() == kinds[kind] || path.extension() == kinds[kind])
          paths.push_back(path);
      }
      if (paths.empty()) continue;
      std::ranges::sort(paths);
      const fs::path path = paths[random() % paths.size()];
      fs::path older = backup(random() % 2 == 0 ? "first" : "second") / fs::relative(path, jobs());
      if (kind == 4) older = files_in(backup("first") / ids_.at("extended"), ".checkpoint").at(0);
      if (kind == 7) older = files_in(server_.data() / "cache", ".operator").at(0);
      if (older == path || (kind == 4 && path.parent_path().filename() == ids_.at("late")))
        older.clear();
      done += fmt::format("; {}: {}", path.string(), damage_file(path, older, random));
      touched.insert(path);
    }
    SCOPED_TRACE(done);
    try {
      server_.start();
    } catch (const std::runtime_error& refusal) {
      ASSERT_TRUE(touched.contains(jobs() / "jobs.sqlite")) << refusal.what();
      ASSERT_THAT(refusal.what(), HasSubstr("an empty file named rebuild"));
      std::ofstream(jobs() / "rebuild").close();
      server_.start();
      ++refusals;
    }
    ASSERT_EQ(server_.connection().list_jobs().jobs_size(), 4);
    for (const auto& [job, id] : ids_) {
      const auto [found, failure] = fetch(job);
      if (failure.empty()) {
        EXPECT_EQ(found.job.name(), job);
        expect_same(found, wanted_.at(job));
        continue;
      }
      EXPECT_TRUE(touched.contains(file(job, "replies")) || touched.contains(file(job, "ending")))
          << failure;
      expect_named_and_mended(job, found, failure);
      ++named;
    }
    if (HasFailure()) ADD_FAILURE() << server_.process().errors();
    server_.stop(SIGKILL);
  }
  EXPECT_GT(named, 0);
  fmt::print("{} trials: {} jobs named as damaged and mended, {} databases rebuilt on request\n",
             trials, named, refusals);
}

}  // namespace
}  // namespace ibse::testing
