#include <grpc/grpc.h>

#include <CLI/CLI.hpp>
#include <cstdio>
#include <cstdlib>
#include <exception>

#include "client/cli/commands.h"
#include "client/cli/failure.h"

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
  command.add_flag("--json", options.json, "Print one JSON object in place of the table");
}

void add_output_options(CLI::App& command, OutputOptions& options, bool check) {
  for (const OutputFlag& flag : kOutputFlags) {
    if (!check || flag.for_check)
      command.add_option(flag.name, options.*flag.option, flag.help)->type_name(flag.value);
  }
}

Exit run(int count, char** arguments) {
  Options options;
  if (const char* server = std::getenv("IBSE_SERVER")) options.server = server;

  CLI::App app("Two-dimensional viscous flow round any shapes, with no mesh.", "ibse");
  app.set_version_flag("--version", "ibse " IBSE_VERSION);
  app.require_subcommand(0, 1);
  app.footer(
      "Exit status: 0 done; 2 bad input or over a limit; 3 diverged or did not converge;\n"
      "4 server unreachable or access refused; 1 anything else.");
  CLI::App& solve = *app.add_subcommand("run", "Solve a case, and print its forces and probes");
  CLI::App& check =
      *app.add_subcommand("check", "Validate a case, and show its grid, method and memory");
  CLI::App& converge =
      *app.add_subcommand("converge", "Solve on finer and finer grids, and estimate the error");
  CLI::App& cache = *app.add_subcommand("cache", "List or evict a server's prepared operators");
  for (CLI::App* command : {&solve, &check, &converge}) add_case_options(*command, options);
  for (CLI::App* command : {&app, &solve, &check, &converge, &cache})
    add_common_options(*command, options);
  add_output_options(solve, options.outputs, false);
  add_output_options(check, options.outputs, true);
  converge.add_option("--levels", options.levels, "How many grids, from 3 to 12 (default 4)")
      ->type_name("N");
  converge.add_option("--ratio", options.ratio, "Each spacing over the next (default 1.414)")
      ->type_name("R");
  CLI::Option* evict =
      cache.add_option("--evict", options.evict, "Evict the operator whose id starts so")
          ->type_name("ID");
  cache.add_flag("--clear", options.clear, "Evict every operator that is not in use")
      ->excludes(evict);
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
  if (solve.parsed()) run_command(options);
  if (check.parsed()) check_command(options);
  if (converge.parsed()) converge_command(options);
  if (cache.parsed()) cache_command(options);
  return Exit::done;
}

}  // namespace
}  // namespace ibse::client

int main(int count, char** arguments) {
  using ibse::client::Exit;
  try {
    return static_cast<int>(ibse::client::run(count, arguments));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    const auto* failure = dynamic_cast<const ibse::client::Failure*>(&error);
    return static_cast<int>(failure == nullptr ? Exit::other : failure->status());
  }
}
