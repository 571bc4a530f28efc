#include "client/cli/commands.h"

#include <fmt/core.h>

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "client/cli/case_source.h"
#include "client/cli/connection.h"
#include "client/cli/failure.h"
#include "client/cli/progress_bar.h"
#include "client/cli/recorder.h"
#include "client/cli/report.h"

namespace ibse::client {
namespace {

template <typename Reply>
void print(const Reply& reply, const Options& options) {
  if constexpr (requires { reply.warnings(); }) {
    for (const std::string& warning : reply.warnings())
      std::fprintf(stderr, "warning: %s\n", warning.c_str());
  }
  const std::string text = options.json ? as_json(reply) : as_text(reply);
  if (std::fputs(text.c_str(), stdout) < 0 || std::fflush(stdout) != 0) {
    throw Failure(Exit::other, fmt::format("cannot write the result: {}", std::strerror(errno)));
  }
}

v1::Result solve_with_progress(Connection& connection, const v1::SolveRequest& request,
                               Recorder& recorder) {
  ProgressBar bar;
  return connection.solve(request, [&](const v1::SolveResponse& response) {
    if (response.has_progress()) bar.show(response.progress());
    recorder.take(response);
  });
}

}  // namespace

void run_command(const Options& options) {
  v1::SolveRequest request;
  *request.mutable_source() = load_case(options.case_path, options.overrides);
  Recorder recorder(options);
  recorder.ask(request);
  Connection connection(options.server);
  const v1::Result result = solve_with_progress(connection, request, recorder);
  print(result, options);  // First, so that a full disk does not lose it.
  recorder.finish(result);
}

void check_command(const Options& options) {
  const v1::CaseSource source = load_case(options.case_path, options.overrides);
  print(Connection(options.server).check(source), options);
}

void cache_command(const Options& options) {
  if (options.server.empty()) {
    throw Failure(
        Exit::bad_input,
        "a cache belongs to a running server; name one with --server HOST:PORT or IBSE_SERVER");
  }
  Connection connection(options.server);
  if (!options.clear && options.evict.empty()) {
    print(connection.list_cache(), options);
    return;
  }
  v1::EvictCacheRequest request;
  if (options.clear) {
    request.set_all(true);
  } else {
    request.set_operator_id(options.evict);
  }
  print(connection.evict_cache(request), options);
}

}  // namespace ibse::client
