// The commands for jobs.
#include <fmt/chrono.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <optional>
#include <sstream>

#include "client/cli/case_source.h"
#include "client/cli/commands.h"
#include "client/cli/connect.h"
#include "client/cli/output/output_file.h"
#include "client/cli/print.h"
#include "client/cli/progress_bar.h"
#include "client/cli/recorder.h"
#include "client/cli/table.h"

namespace ibse::client {
namespace {

constexpr double kSecondsToRetrySubmit = 30;

void warn_user(const std::string& warning) {
  std::fprintf(stderr, "warning: %s\n", warning.c_str());
}

std::string job_table(const v1::ListResponse& listing) {
  if (listing.jobs().empty()) return "You have no jobs.\n";
  std::vector<Row> rows{{"job", "state", "time", "submitted", "has run", "stored", "name"}};
  std::string errors;
  for (const v1::Job& job : listing.jobs()) {
    const long seconds = std::lround(job.run_s());
    rows.push_back(
        {job.id(), job.damage().empty() ? job.state() : job.state() + ", damaged",
         job.has_end() ? fmt::format("{:.4g} of {:g}", job.time(), job.end()) : "steady",
         fmt::format("{:%F %R}", fmt::localtime(static_cast<std::time_t>(job.submitted_at()))),
         fmt::format("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60),
         fmt::format("{:.1f} MiB", job.stored_bytes() / 0x1p20), job.name()});
    if (!job.error().empty()) errors += fmt::format("{} failed: {}\n", job.id(), job.error());
    if (!job.damage().empty()) errors += fmt::format("{}: {}\n", job.id(), job.damage());
    for (const std::string& repair : job.repairs())
      errors += fmt::format("{} was repaired: {}\n", job.id(), repair);
  }
  return format_table(rows) + (errors.empty() ? "" : '\n' + errors);
}

// Twelve hexadecimal digits, perhaps after a replica's name and a dot.
bool looks_like_id(const std::string& text) {
  const std::string digits = text.substr(text.rfind('.') + 1);
  return digits.size() == 12 && digits.find_first_not_of("0123456789abcdef") == std::string::npos;
}

// From an id or a name. Only a listing reaches the names on every replica.
std::string find_job(Connection& connection, const std::string& text) {
  if (looks_like_id(text)) return text;
  const v1::ListResponse listing = connection.list_jobs(warn_user);
  std::vector<std::string> ids;
  for (const v1::Job& job : listing.jobs()) {
    if (job.id() == text) return text;
    if (job.name() == text && !text.empty()) ids.push_back(job.id());
  }
  if (ids.size() == 1) return ids.front();
  throw Failure(Exit::bad_input,
                ids.empty() ? fmt::format("you have no job with the id or name {:?}; `ibse jobs` "
                                          "lists them",
                                          text)
                            : fmt::format("{} jobs are named {:?}; give an id, such as the "
                                          "latest's, {}",
                                          ids.size(), text, ids.back()));
}

// It replaces no file that differs. Returns the case file's path.
std::string save_case(const std::vector<v1::GetCaseResponse>& files,
                      const std::filesystem::path& folder) {
  for (const v1::GetCaseResponse& file : files) {
    const std::filesystem::path name = file.path();
    if (name.is_absolute() || std::find(name.begin(), name.end(), "..") != name.end()) {
      throw Failure(
          Exit::other,
          fmt::format("the server sent the file {:?}, which leaves its folder", file.path()));
    }
    if (!std::filesystem::exists(folder / name)) continue;
    std::ostringstream present;
    present << std::ifstream(folder / name, std::ios::binary).rdbuf();
    if (present.str() == file.content()) continue;
    throw Failure(Exit::bad_input, fmt::format("--to: {:?} exists and differs; give another folder",
                                               (folder / name).string()));
  }
  for (const v1::GetCaseResponse& file : files) {
    const std::filesystem::path path = folder / file.path();
    std::error_code ignored;  // The file then says what is wrong.
    std::filesystem::create_directories(path.parent_path(), ignored);
    OutputFile("--to", path).replace(file.content());
  }
  return folder / files.front().path();
}

// The id alone, so that a script can take it.
void print_id(const v1::Job& job, bool json) { print_text(json ? as_json(job) : job.id() + '\n'); }

// Throws Failure unless it is done.
void require_done(const v1::Job& job) {
  if (job.state() == "done") return;
  const std::string reached = job.has_time() ? fmt::format(" at t = {:g}", job.time()) : "";
  if (job.state() == "failed") {
    throw Failure(exit_for(static_cast<grpc::StatusCode>(job.error_code())),
                  fmt::format("job {} failed{}: {}", job.id(), reached, job.error()));
  }
  throw Failure(Exit::other,
                fmt::format("job {} is {}{}, so it has no result{}", job.id(), job.state(), reached,
                            job.state() == "cancelled" ? "; `ibse extend` restarts it" : " yet"));
}

}  // namespace

void submit_command(const Options& options) {
  Connection connection = connect_to_named(options, "a job");
  v1::SubmitRequest request;
  *request.mutable_source() = load_case(options.case_path, options.overrides);
  attach_files(connection, options.case_path, *request.mutable_source());
  request.set_name(options.job_name);
  request.set_request_id(options.request_id);
  const v1::SubmitResponse response =
      connection.submit(request, {kSecondsToRetrySubmit, warn_user});
  for (const std::string& warning : response.warnings()) warn_user(warning);
  print_id(response.job(), options.json);
}

void watch_command(const Options& options) {
  Connection connection = connect_to_named(options, "a job");
  Recorder recorder(options.outputs, "");
  v1::SolveRequest wanted;
  recorder.ask(wanted);
  v1::WatchRequest request;
  request.set_id(find_job(connection, options.job_ids.front()));
  request.set_skip_history(options.outputs.history.empty());
  request.set_fields(wanted.fields());
  request.set_surface(wanted.surface());
  request.set_drawing(wanted.drawing());
  request.set_stored_only(options.no_wait);

  std::optional<ProgressBar> bar(std::in_place);
  std::optional<v1::Result> result;
  v1::Job job;
  const auto take = [&](const v1::WatchResponse& response) {
    if (response.has_job()) job = response.job();
    if (response.job().state() == "queued") {
      v1::Progress waiting;
      waiting.set_phase("queued");
      if (response.job().has_end())
        waiting.set_fraction(response.job().time() / response.job().end());
      bar->show(waiting);
    }
    if (!response.has_reply()) return;
    if (response.reply().has_progress()) bar->show(response.reply().progress());
    if (response.reply().has_result()) result = response.reply().result();
    recorder.take(response.reply());
  };
  const auto warn = [&](const std::string& warning) {
    bar.emplace();
    warn_user(warning);
  };
  std::optional<Failure> damage;
  try {
    connection.watch(request, take, {options.patience, warn});
  } catch (const Failure& failure) {
    if (!failure.is_data_loss()) throw;
    damage = failure;
  }
  bar.reset();
  for (const std::string& repair : job.repairs())
    warn_user(fmt::format("job {}: {}", job.id(), repair));
  if (!damage && !job.damage().empty())
    warn_user(fmt::format("job {}: {}", job.id(), job.damage()));
  if (!damage) require_done(job);
  if (!result) throw damage.value_or(Failure(Exit::other, "the server sent no result"));
  print(*result, options.json);  // First, so that a full disk does not lose it.
  try {
    recorder.finish(*result);
  } catch (const Failure& failure) {
    if (!damage) throw;
    warn_user(failure.what());
  }
  if (damage) throw Failure(*damage);
}

void case_command(const Options& options) {
  Connection connection = connect_to_named(options, "a job");
  if (options.json)
    throw Failure(Exit::bad_input, "--json does not suit `ibse case`, which gives a TOML file");
  const std::vector<v1::GetCaseResponse> files =
      connection.job_case(find_job(connection, options.job_ids.front()));
  if (!options.case_folder.empty()) return print_text(save_case(files, options.case_folder) + '\n');
  if (files.size() > 1) warn_user("the case names other files; --to DIR writes them too");
  // It may be UTF-16, with zero bytes.
  const std::string& content = files.front().content();
  std::fwrite(content.data(), 1, content.size(), stdout);
  print_text("");
}

void jobs_command(const Options& options) {
  const v1::ListResponse listing = connect_to_named(options, "a job").list_jobs(warn_user);
  print_text(options.json ? as_json(listing) : job_table(listing));
}

void cancel_command(const Options& options) {
  Connection connection = connect_to_named(options, "a job");
  v1::ListResponse listing;
  for (const std::string& id : options.job_ids) {
    const v1::Job& job = *listing.add_jobs() = connection.cancel(find_job(connection, id));
    if (!options.json) print_text(fmt::format("{} {}\n", job.id(), job.state()));
  }
  if (options.json) print_text(as_json(listing));
}

void extend_command(const Options& options) {
  Connection connection = connect_to_named(options, "a job");
  const v1::Job job = connection.extend(find_job(connection, options.job_ids.front()), options.end);
  if (job.state() == "done")
    warn_user(job.has_end() ? "the job is done already; give a later --end"
                            : "the job is done already");
  print_id(job, options.json);
}

void delete_command(const Options& options) {
  Connection connection = connect_to_named(options, "a job");
  for (const std::string& text : options.job_ids) {
    const std::string id = find_job(connection, text);
    connection.remove(id);
    if (!options.json) print_text(id + " deleted\n");
  }
  if (options.json) print_text(as_json(v1::DeleteResponse()));
}

}  // namespace ibse::client
