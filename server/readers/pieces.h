#pragma once

#include <string>
#include <vector>

#include "server/readers/point_list.h"

// Blank rows and headings cut a file's points into pieces. A piece may be an outline, a surface of
// an airfoil, or just what lies between two stray blank rows.
namespace ibse::server {

struct Piece {
  PointList list;
  bool new_group = false;  // A column says that another outline starts here.
};

PointList concatenate(const std::vector<Piece>& pieces);

// The first `upper` points and the rest both run from nose to tail.
PointList join_surfaces(PointList list, std::size_t upper);

// Whether it ends about where it starts.
bool is_closed(const PointList& list);

// Tells which is which from the points' places. Two loops that a thin neck could join are two
// outlines, unless `one_if_possible`.
std::vector<PointList> assemble(const std::vector<Piece>& pieces, bool one_if_possible,
                                std::vector<std::string>& notes);

}  // namespace ibse::server
