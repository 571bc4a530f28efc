// The commands for jobs.
#include <fmt/chrono.h>

#include <cmath>
#include <cstdio>
#include <ctime>
#include <optional>

#include "client/cli/case_source.h"
#include "client/cli/commands.h"
#include "client/cli/connect.h"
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
        {job.id(), job.state(),
         job.has_end() ? fmt::format("{:.4g} of {:g}", job.time(), job.end()) : "steady",
         fmt::format("{:%F %R}", fmt::localtime(static_cast<std::time_t>(job.submitted_at()))),
         fmt::format("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60),
         fmt::format("{:.1f} MiB", job.stored_bytes() / 0x1p20), job.name()});
    if (!job.error().empty()) errors += fmt::format("{} failed: {}\n", job.id(), job.error());
  }
  return format_table(rows) + (errors.empty() ? "" : '\n' + errors);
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
  request.set_id(options.job_ids.front());
  request.set_fields(wanted.fields());
  request.set_surface(wanted.surface());
  request.set_drawing(wanted.drawing());
  request.set_stored_only(options.no_wait);

  std::optional<ProgressBar> bar(std::in_place);
  v1::Result result;
  const auto take = [&](const v1::WatchResponse& response) {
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
  const v1::Job job = connection.watch(request, take, {options.patience, warn});
  bar.reset();
  require_done(job);
  print(result, options.json);  // First, so that a full disk does not lose it.
  recorder.finish(result);
}

void jobs_command(const Options& options) {
  const v1::ListResponse listing = connect_to_named(options, "a job").list_jobs(warn_user);
  print_text(options.json ? as_json(listing) : job_table(listing));
}

void cancel_command(const Options& options) {
  Connection connection = connect_to_named(options, "a job");
  v1::ListResponse listing;
  for (const std::string& id : options.job_ids) {
    const v1::Job& job = *listing.add_jobs() = connection.cancel(id);
    if (!options.json) print_text(fmt::format("{} {}\n", job.id(), job.state()));
  }
  if (options.json) print_text(as_json(listing));
}

void extend_command(const Options& options) {
  const v1::Job job =
      connect_to_named(options, "a job").extend(options.job_ids.front(), options.end);
  if (job.state() == "done")
    warn_user(job.has_end() ? "the job is done already; give a later --end"
                            : "the job is done already");
  print_id(job, options.json);
}

void delete_command(const Options& options) {
  Connection connection = connect_to_named(options, "a job");
  for (const std::string& id : options.job_ids) {
    connection.remove(id);
    if (!options.json) print_text(id + " deleted\n");
  }
  if (options.json) print_text(as_json(v1::DeleteResponse()));
}

}  // namespace ibse::client
