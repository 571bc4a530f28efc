#include "client/cli/recorder.h"

#include <fmt/core.h>

#include <string>
#include <utility>

#include "client/cli/csv.h"
#include "client/cli/failure.h"

namespace ibse::client {

Recorder::Recorder(const OutputOptions& options, const std::string& case_path) {
  std::vector<std::pair<std::string, std::string>> taken{{"the case file", case_path}};
  const auto open = [&](const char* flag, const std::string& path,
                        std::optional<OutputFile>& file) {
    if (path.empty()) return;
    for (const auto& [owner, other] : taken) {
      if (!same_file(path, other)) continue;
      throw Failure(Exit::bad_input,
                    fmt::format("{} {}: that is also {}; each output needs a file of its own", flag,
                                path, owner));
    }
    taken.emplace_back(fmt::format("the file of {}", flag), path);
    file.emplace(flag, path);
  };
  open("--history", options.history, history_);
  open("--surface", options.surface, surface_);
}

void Recorder::ask(v1::SolveRequest& request) const { request.set_surface(surface_.has_value()); }

void Recorder::add_history(const v1::History& history) {
  if (!history_) return;
  history_->append((std::exchange(has_header_, true) ? "" : history_header(history)) +
                   history_rows(history));
}

void Recorder::take(const v1::SolveResponse& response) {
  if (response.has_history()) add_history(response.history());
  if (response.has_surface()) surfaces_.push_back(response.surface());
}

void Recorder::finish(const v1::Result& result) {
  if (!result.has_time()) add_history(history_of(result));
  if (surface_) surface_->replace(surface_table(surfaces_));
}

}  // namespace ibse::client
