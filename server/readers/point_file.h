#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "server/readers/point_list.h"

namespace ibse::server {

inline constexpr std::size_t kLargestPointFile = 16U << 20U;

struct PointFile {
  std::string layout;
  std::vector<PointList> outlines;  // At least one.
  std::vector<std::string> notes;   // What was passed over or assumed.
};

// The values of a body's `layout`, "auto" first.
const std::vector<std::string>& layout_names();

// Reads a file as it was saved. Its `name` only tells PetIBM's layout from IBAMR's, which are
// alike. Throws Error, with no key, that names the line at fault.
PointFile read_point_file(std::string_view bytes, std::string_view name, const std::string& layout);

}  // namespace ibse::server
