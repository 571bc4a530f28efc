#include "client/cli/output/field_files.h"

#include <fmt/core.h>

#include <cstdlib>
#include <filesystem>

#include "client/cpp/failure.h"

namespace ibse::client {
namespace {

constexpr const char* kFieldsFlag = "--fields";

std::string stem_of(const std::string& path) {
  if (!has_extension(path, ".vtr") && !has_extension(path, ".pvd")) {
    throw Failure(
        Exit::bad_input,
        fmt::format("--fields {}: the name must end in .vtr, or in .pvd for a series", path));
  }
  return path.substr(0, path.size() - 4);
}

std::string name_of(const std::string& path) { return std::filesystem::path(path).filename(); }

}  // namespace

FieldFiles::FieldFiles(const std::string& path)
    : path_(path),
      series_(has_extension(path, ".pvd")),
      stem_(stem_of(path)),
      bodies_path_(stem_ + "_bodies.vtp"),
      main_(kFieldsFlag, path),
      bodies_(kFieldsFlag, bodies_path_) {
  if (series_) const OutputFile first(kFieldsFlag, frame_path(0));
}

std::string FieldFiles::frame_path(std::size_t index) const {
  return fmt::format("{}_{:04}.vtr", stem_, index);
}

bool FieldFiles::covers(const std::string& path) const {
  const std::size_t index = std::strtoul(path.c_str() + (path.rfind('_') + 1), nullptr, 10);
  return same_file(path, path_) || same_file(path, bodies_path_) ||
         (series_ && same_file(path, frame_path(index)));
}

void FieldFiles::add(const Frame& frame, const v1::Drawing& drawing) {
  if (!series_) return;
  const double time = frame.time.value_or(0);
  const bool bodies = !drawing.polygons().empty();
  if (entries_.empty()) {
    // An older series of this name must not come to list a mix of its frames and these.
    main_.replace(vtk_series({}, ""));
    if (bodies) bodies_.replace(vtk_bodies(drawing));
  }
  // A job that resumes from a checkpoint goes over some moments again.
  while (!entries_.empty() && entries_.back().time >= time) entries_.pop_back();
  const std::string path = frame_path(entries_.size());
  OutputFile(kFieldsFlag, path).replace(vtk_grid(frame));
  entries_.push_back({time, name_of(path)});
  main_.replace(vtk_series(entries_, bodies ? name_of(bodies_path_) : ""));
}

void FieldFiles::finish(const Frame& last, const v1::Drawing& drawing) {
  if (series_) return;
  if (!drawing.polygons().empty()) bodies_.replace(vtk_bodies(drawing));
  main_.replace(vtk_grid(last));
}

}  // namespace ibse::client
