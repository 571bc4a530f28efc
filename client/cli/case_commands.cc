// The commands that take a case and wait for its answer.
#include "client/cli/case_source.h"
#include "client/cli/commands.h"
#include "client/cli/connect.h"
#include "client/cli/print.h"
#include "client/cli/progress_bar.h"
#include "client/cli/recorder.h"
#include "client/cli/report.h"

namespace ibse::client {

void run_command(const Options& options) {
  v1::SolveRequest request;
  *request.mutable_source() = load_case(options.case_path, options.overrides);
  Recorder recorder(options.outputs, options.case_path);
  recorder.ask(request);
  Connection connection = connect(options);
  recorder.protect(attach_files(connection, options.case_path, *request.mutable_source()));
  std::optional<ProgressBar> bar(std::in_place);
  const v1::Result result = connection.solve(request, [&](const v1::SolveResponse& response) {
    if (response.has_progress()) bar->show(response.progress());
    recorder.take(response);
  });
  bar.reset();
  print(result, options.json);  // First, so that a full disk does not lose it.
  recorder.finish(result);
}

void check_command(const Options& options) {
  v1::CheckRequest request;
  *request.mutable_source() = load_case(options.case_path, options.overrides);
  Recorder recorder(options.outputs, options.case_path);
  recorder.ask(request);
  Connection connection = connect(options);
  recorder.protect(attach_files(connection, options.case_path, *request.mutable_source()));
  v1::CheckResponse response = connection.check(request);
  const v1::Drawing drawing = response.drawing();
  response.clear_drawing();
  print(response, options.json);
  recorder.finish(drawing);
}

void converge_command(const Options& options) {
  v1::ConvergeRequest request;
  *request.mutable_source() = load_case(options.case_path, options.overrides);
  if (options.levels) request.set_levels(*options.levels);
  if (options.ratio) request.set_ratio(*options.ratio);
  Connection connection = connect(options);
  attach_files(connection, options.case_path, *request.mutable_source());
  std::optional<ProgressBar> bar(std::in_place);
  const v1::Convergence convergence =
      connection.converge(request, [&](const v1::ConvergeResponse& response) {
        if (response.has_progress()) bar->show(response.progress());
      });
  bar.reset();
  print(convergence, options.json);
}

}  // namespace ibse::client
