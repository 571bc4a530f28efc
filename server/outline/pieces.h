#pragma once

#include <string>
#include <vector>

#include "server/outline/point_file.h"

// Blank rows and headings cut a file's points into pieces. A piece may be an outline, a surface of
// an airfoil, or just what lies between two stray blank rows.
namespace ibse::server {

struct Piece {
  PointList list;
  bool new_group = false;  // A column says that another outline starts here.
};

// The first `upper` points and the rest both run from nose to tail.
PointList join_surfaces(const std::vector<Piece>& pieces, std::size_t upper);

// Tells which is which from the points' places.
std::vector<PointList> assemble(const std::vector<Piece>& pieces, std::vector<std::string>& notes);

}  // namespace ibse::server
