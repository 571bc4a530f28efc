#include "core/grid/merged_axis.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ibse {

Axis merged_axis(const Axis& axis, double width) {
  const std::vector<double>& given = axis.faces();
  std::vector<double> faces{given.front()};
  for (int cell = 0; cell < axis.cells();) {
    int end = cell;
    while (end < axis.cells() && axis.width(end) < width) ++end;
    end = std::max(end, cell + 1);
    const double length = given[end] - given[cell];
    const int count = std::clamp(static_cast<int>(std::lround(length / width)), 1, end - cell);
    for (int face = 1; face < count; ++face) faces.push_back(given[cell] + length * face / count);
    faces.push_back(given[end]);
    cell = end;
  }
  return Axis(std::move(faces), axis.periodic());
}

}  // namespace ibse
