#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/cli/output/output_file.h"
#include "client/cli/output/vtk.h"

namespace ibse::client {

// What --fields writes: F.vtr, or F.pvd with F_0000.vtr and so on; and F_bodies.vtp. Each method
// throws Failure.
class FieldFiles {
 public:
  // Checks at once that they can be written.
  explicit FieldFiles(const std::string& path);

  // Whether one of them would be this file.
  bool covers(const std::string& path) const;

  // A series grows at once, so that it can be opened while the flow runs, or after it fails.
  void add(const Frame& frame, const v1::Drawing& drawing);
  void finish(const Frame& last, const v1::Drawing& drawing);

 private:
  std::string frame_path(std::size_t index) const;

  std::string path_;
  bool series_;
  std::string stem_;
  std::string bodies_path_;
  OutputFile main_;
  OutputFile bodies_;
  std::vector<SeriesEntry> entries_;
};

}  // namespace ibse::client
