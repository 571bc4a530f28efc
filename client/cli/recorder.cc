#include "client/cli/recorder.h"

#include <fmt/core.h>

#include <string>
#include <utility>

#include "client/cli/csv.h"
#include "client/cli/output/picture.h"
#include "client/cpp/failure.h"

namespace ibse::client {

Recorder::Recorder(const OutputOptions& options, const std::string& case_path)
    : picture_options_(read_picture_options(options)) {
  if (!options.fields.empty()) {
    fields_.emplace(options.fields);
    paths_.emplace_back("--fields", options.fields);
  }
  const auto open = [&](const char* flag, const std::string& path,
                        std::optional<OutputFile>& file) {
    if (path.empty()) return;
    refuse_clash(path, fmt::format("the file of {}", flag));
    paths_.emplace_back(flag, path);
    file.emplace(flag, path);
  };
  open("--history", options.history, history_);
  open("--surface", options.surface, surface_);
  open("--picture", options.picture, picture_);
  refuse_clash(case_path, "the case file");
}

void Recorder::refuse_clash(const std::string& path, const std::string& owner) const {
  for (const auto& [flag, output] : paths_) {
    if (flag == "--fields" && fields_ ? !fields_->covers(path) : !same_file(path, output)) continue;
    throw Failure(Exit::bad_input,
                  fmt::format("{} {}: that is also {}; each output needs a file of its own", flag,
                              output, owner));
  }
}

void Recorder::protect(const std::vector<std::string>& inputs) const {
  for (const std::string& path : inputs) refuse_clash(path, "a file that the case reads");
}

void Recorder::ask(v1::SolveRequest& request) const {
  request.set_surface(surface_.has_value());
  request.set_fields(fields_ || picture_);
  request.set_drawing(fields_ || picture_);
}

void Recorder::ask(v1::CheckRequest& request) const { request.set_drawing(picture_.has_value()); }

void Recorder::finish(const v1::Drawing& checked) {
  if (picture_) picture_->replace(draw_geometry(checked, picture_options_));
}

void Recorder::add_history(const v1::History& history) {
  if (!history_) return;
  history_->append((std::exchange(has_header_, true) ? "" : history_header(history)) +
                   history_rows(history));
}

void Recorder::take(const v1::SolveResponse& response) {
  if (response.has_history()) add_history(response.history());
  if (response.has_surface()) surfaces_.push_back(response.surface());
  if (response.has_drawing()) {
    drawing_ = response.drawing();
    if (picture_) check_view(drawing_, picture_options_);
  }
  if (!response.has_chunk()) return;
  if (std::optional<Frame> frame = collector_.take(response.chunk())) {
    if (fields_) fields_->add(*frame, drawing_);
    last_frame_ = std::move(frame);
  }
}

void Recorder::finish(const v1::Result& result) {
  if (history_ && !result.has_time()) history_->append(steady_history(result));
  if (surface_) surface_->replace(surface_table(surfaces_));
  if (!fields_ && !picture_) return;
  if (!last_frame_) throw Failure(Exit::other, "the server sent no fields to write or draw");
  if (fields_) fields_->finish(*last_frame_, drawing_);
  if (picture_) picture_->replace(draw_flow(*last_frame_, drawing_, picture_options_));
}

}  // namespace ibse::client
