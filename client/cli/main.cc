#include <grpc/grpc.h>
#include <grpc/support/log.h>
#include <iconv.h>

#include <CLI/CLI.hpp>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <map>

#include "client/cli/commands.h"
#include "client/cpp/connection.h"
#include "client/cpp/failure.h"

namespace ibse::client {
namespace {

void add_case_options(CLI::App& command, Options& options) {
  command.add_option("CASE", options.case_path, "A TOML case file, or - for standard input")
      ->required()
      ->type_name("");
  command
      .add_option("--set", options.overrides,
                  "Override a key of the case, such as grid.spacing=0.02")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
}

// Before the command or after it.
void add_common_options(CLI::App& command, Options& options) {
  command
      .add_option("--server", options.server,
                  "The server to use (default: IBSE_SERVER, else a private one)")
      ->type_name("HOST:PORT");
  command
      .add_option("--ca-file", options.ca_file,
                  "Use TLS, and trust these certificates (default: IBSE_CA_FILE)")
      ->type_name("F.pem");
  command.add_flag("--json", options.json, "Print one JSON object in place of the table");
}

void add_output_options(CLI::App& command, OutputOptions& options, bool check) {
  for (const OutputFlag& flag : kOutputFlags) {
    if (!check || flag.for_check)
      command.add_option(flag.name, options.*flag.option, flag.help)->type_name(flag.value);
  }
}

// A protobuf string must be UTF-8, and an argument need not be.
std::string check_unicode(std::string text) {
  iconv_t converter = iconv_open("UTF-8", "UTF-8");
  std::string copy = text;
  std::array<char*, 2> places{text.data(), copy.data()};
  std::array<std::size_t, 2> left{text.size(), copy.size()};
  iconv(converter, &places[0], &left[0], &places[1], &left[1]);
  iconv_close(converter);
  return left[0] == 0 ? "" : "it must be UTF-8 text";
}

class Commands {
 public:
  Commands(CLI::App& app, Options& options) : app_(app), options_(options) {}

  CLI::App& add(const char* name, void (*action)(const Options&), const char* help) {
    CLI::App& command = *app_.add_subcommand(name, help);
    add_common_options(command, options_);
    actions_[&command] = action;
    return command;
  }

  void run() const { actions_.at(app_.get_subcommands().front())(options_); }

 private:
  CLI::App& app_;
  Options& options_;
  std::map<const CLI::App*, void (*)(const Options&)> actions_;
};

void add_case_commands(Commands& commands, Options& options) {
  CLI::App& solve =
      commands.add("run", run_command, "Solve a case, and print its forces and probes");
  CLI::App& check =
      commands.add("check", check_command, "Validate a case, and show its grid, method and memory");
  CLI::App& converge = commands.add("converge", converge_command,
                                    "Solve on finer and finer grids, and estimate the error");
  for (CLI::App* command : {&solve, &check, &converge}) add_case_options(*command, options);
  add_output_options(solve, options.outputs, false);
  add_output_options(check, options.outputs, true);
  converge.add_option("--levels", options.levels, "How many grids, from 3 to 12 (default 4)")
      ->type_name("N");
  converge.add_option("--ratio", options.ratio, "Each spacing over the next (default 1.414)")
      ->type_name("R");
}

void add_job_commands(Commands& commands, Options& options) {
  const CLI::Validator unicode(check_unicode, "");
  CLI::App& submit =
      commands.add("submit", submit_command, "Start a job on a server, and print its id");
  add_case_options(submit, options);
  submit.add_option("--name", options.job_name, "Its name in listings (default: the file's)")
      ->check(unicode);
  submit
      .add_option("--request-id", options.request_id,
                  "Make no new job if one was submitted with this text")
      ->check(unicode);

  CLI::App& watch = commands.add("watch", watch_command, "Follow a job, or fetch its result");
  add_output_options(watch, options.outputs, false);
  watch.add_flag("--no-wait", options.no_wait, "Fetch what there is so far");
  watch
      .add_option("--patience", options.patience,
                  "How long to wait for a server that is lost (default 600)")
      ->type_name("SECONDS")
      ->check(CLI::Range(0.0, 1e9).description(""));
  commands.add("jobs", jobs_command, "List your jobs");
  CLI::App& extend =
      commands.add("extend", extend_command,
                   "Take a job on to a later end, or restart one that stopped or is damaged");
  extend.add_option("--end", options.end, "The new time.end")->type_name("T");
  CLI::App& fetch = commands.add("case", case_command, "Print a job's case, or save it");
  fetch.add_option("--to", options.case_folder, "Write it there, with the files that it names")
      ->type_name("DIR");
  for (CLI::App* command : {&watch, &extend, &fetch})
    command->add_option("ID", options.job_ids, "The job's id or name")
        ->required()
        ->expected(1)
        ->allow_extra_args(false)
        ->type_name("");
  for (CLI::App* command :
       {&commands.add("cancel", cancel_command, "Stop jobs, and keep what they have stored"),
        &commands.add("delete", delete_command, "Stop jobs, and remove what they have stored")})
    command->add_option("ID", options.job_ids, "The jobs' ids or names")->required()->type_name("");
}

void add_server_commands(Commands& commands, Options& options) {
  CLI::App& cache =
      commands.add("cache", cache_command, "List or evict a server's prepared operators");
  CLI::Option* evict =
      cache.add_option("--evict", options.evict, "Evict the operator whose id starts so")
          ->type_name("ID");
  cache.add_flag("--clear", options.clear, "Evict every operator that is not in use")
      ->excludes(evict);
  commands.add("health", health_command, "Exit with 0 if the server is taking calls");
}

Exit run(int count, char** arguments) {
  Options options;
  if (const char* server = std::getenv("IBSE_SERVER")) options.server = server;
  if (const char* token = std::getenv("IBSE_TOKEN")) options.token = token;
  if (const char* path = std::getenv("IBSE_CA_FILE")) options.ca_file = path;

  CLI::App app("Two-dimensional viscous flow round any shapes, with no mesh.", "ibse");
  app.set_version_flag("--version", "ibse " IBSE_VERSION);
  app.require_subcommand(0, 1);
  app.footer(
      "A server's token goes in IBSE_TOKEN.\n"
      "Exit status: 0 done; 2 bad input or over a limit; 3 diverged or did not converge;\n"
      "4 server unreachable or access refused; 1 anything else.");
  add_common_options(app, options);
  Commands commands(app, options);
  add_case_commands(commands, options);
  add_job_commands(commands, options);
  add_server_commands(commands, options);
  try {
    app.parse(count, arguments);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? Exit::done : Exit::bad_input;
  }
  if (app.get_subcommands().empty()) {
    std::fputs(app.help().c_str(), stderr);
    return Exit::bad_input;
  }
  grpc_init();  // Never undone: shutting gRPC down would only delay the exit.
  // A failure's status says what gRPC's own lines would.
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
  commands.run();
  return Exit::done;
}

}  // namespace
}  // namespace ibse::client

int main(int count, char** arguments) {
  using ibse::client::Exit;
  ibse::client::keep_freed_memory();
  try {
    return static_cast<int>(ibse::client::run(count, arguments));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    const auto* failure = dynamic_cast<const ibse::client::Failure*>(&error);
    return static_cast<int>(failure == nullptr ? Exit::other : failure->status());
  }
}
