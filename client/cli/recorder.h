#pragma once

#include <optional>
#include <vector>

#include "client/cli/output_file.h"
#include "client/cli/output_options.h"
#include "ibse/v1/solver.pb.h"

namespace ibse::client {

// Writes the files that the options ask for, from the replies to a solve. Throws Failure.
class Recorder {
 public:
  // Refuses a path that cannot be written, or that would overwrite the case or another output.
  Recorder(const OutputOptions& options, const std::string& case_path);

  void ask(v1::SolveRequest& request) const;
  void take(const v1::SolveResponse& response);
  void finish(const v1::Result& result);

 private:
  void add_history(const v1::History& history);

  std::optional<OutputFile> history_;
  bool has_header_ = false;
  std::optional<OutputFile> surface_;
  std::vector<v1::Surface> surfaces_;
};

}  // namespace ibse::client
