#pragma once

#include <optional>
#include <string>
#include <vector>

#include "server/readers/point_list.h"
#include "server/readers/rows.h"

// Airfoil files whose headings say what their points are. Each function that takes `rows` leaves
// only those of the points, if the file has its layout. All throw Error(invalid), with no key; if
// `required`, also when the file has another layout.
namespace ibse::server {

// An airfoiltools export lists the camber and chord lines after the surface.
bool keep_airfoil_surface(std::vector<Row>& rows);

// OpenFAST's AeroDyn: NumCoords, a reference point, and the shape. Tables of lift may follow.
struct OpenFastHeader {
  Row count;  // It counts the reference point too.

  PointList outline(PointList list, std::vector<std::string>& notes) const;
};

std::optional<OpenFastHeader> take_openfast_header(std::vector<Row>& rows, bool required);

// OpenVSP's .af: a flag for symmetry, the counts, and each surface from the nose to the tail. A
// symmetric airfoil lists only the upper one.
struct OpenVspHeader {
  Row flag;
  Row upper;
  std::optional<Row> lower;

  PointList outline(PointList list, std::vector<std::string>& notes) const;
};

std::optional<OpenVspHeader> take_openvsp_header(std::vector<Row>& rows, bool required);

}  // namespace ibse::server
