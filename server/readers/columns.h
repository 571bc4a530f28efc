#pragma once

#include <vector>

#include "server/readers/rows.h"

namespace ibse::server {

// Which cells of a table's rows mean what.
struct Columns {
  int x = 0;
  int y = 1;
  std::vector<int> groups;  // Those whose value changes from one outline to the next.
};

// 'x' for X, x/c, X(mm), x_px, "pos x" and the like; likewise 'y' and 'z'; else 0.
char axis_named(std::string_view label);

// The rows have their numbers in the same cells. `header` may be null. Throws Error(invalid), with
// no key, if several pairs could be x and y.
Columns choose_columns(const std::vector<const Row*>& rows, const Row* header);

}  // namespace ibse::server
