#pragma once

#include <optional>
#include <vector>

#include "client/cli/output/field_files.h"
#include "client/cli/output/output_file.h"
#include "client/cli/output/output_options.h"
#include "client/cli/output/picture_options.h"
#include "ibse/v1/solver.pb.h"

namespace ibse::client {

// Writes the files that the options ask for, from the replies to a solve. Throws Failure.
class Recorder {
 public:
  // Refuses a path that cannot be written, or that would overwrite the case or another output.
  Recorder(const OutputOptions& options, const std::string& case_path);

  // Refuses outputs that would overwrite these inputs.
  void protect(const std::vector<std::string>& inputs) const;

  void ask(v1::SolveRequest& request) const;
  void take(const v1::SolveResponse& response);
  void finish(const v1::Result& result);

  void ask(v1::CheckRequest& request) const;
  void finish(const v1::Drawing& checked);

 private:
  void refuse_clash(const std::string& path, const std::string& owner) const;
  void add_history(const v1::History& history);

  // The flag and the path of each output so far.
  std::vector<std::pair<std::string, std::string>> paths_;

  std::optional<OutputFile> history_;
  bool has_header_ = false;
  std::optional<OutputFile> surface_;
  std::vector<v1::Surface> surfaces_;
  std::optional<FieldFiles> fields_;
  std::optional<OutputFile> picture_;
  PictureOptions picture_options_;
  v1::Drawing drawing_;
  FrameCollector collector_;
  std::optional<Frame> last_frame_;
};

}  // namespace ibse::client
