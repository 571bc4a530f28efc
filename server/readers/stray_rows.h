#pragma once

#include <string>
#include <vector>

#include "server/readers/columns.h"
#include "server/readers/point_list.h"

namespace ibse::server {

// Judges the rows of a table that are not like its points. Each is a title, a heading or a note, or
// else a damaged point, for which it throws Error(invalid) with no key. It borrows the rows.
class StrayRows {
 public:
  // `points` lie in one array with the stray rows. `lead` is the row before them, and `header` the
  // one that names the axes; either may be null.
  StrayRows(const std::vector<const Row*>& points, const Row* lead, const Row* header,
            const Columns& columns);

  // In the file's order.
  void add(const Row& row, std::vector<std::string>& notes);

  // A whole number among the points may count or number an outline, or be a point that has lost a
  // coordinate. That shows only once the outlines are known.
  void check_headings(const std::vector<PointList>& outlines,
                      std::vector<std::string>& notes) const;

 private:
  bool lacks_a_number(const Row& row) const;
  bool could_be_point(const Row& row) const;
  [[noreturn]] void refuse_damaged(const Row& row) const;

  const std::vector<const Row*>& points_;
  const Row* lead_;
  const Row* header_;
  Interval values_;                   // Of both coordinates, with room to spare.
  std::vector<const Row*> headings_;  // Those among the points that hold a number.
};

}  // namespace ibse::server
