#pragma once

#include <string>
#include <vector>

#include "client/cli/output/frame.h"

// The text of VTK's XML files.
namespace ibse::client {

// A .vtr file whose points are the cell centres. Inside solids the values are NaN, and the cells
// that touch such a point are hidden.
std::string vtk_grid(const Frame& frame);

// A .vtp file with a closed line for each polygon.
std::string vtk_bodies(const v1::Drawing& drawing);

struct SeriesEntry {
  double time;
  std::string file;  // Relative to the series.
};

// A .pvd file. Each moment has its fields, and the file of `bodies` unless that is empty.
std::string vtk_series(const std::vector<SeriesEntry>& entries, const std::string& bodies);

}  // namespace ibse::client
