#include "core/grid/wrap.h"

#include <algorithm>

namespace ibse {
namespace {

// Calls visit(offset in `columns`, offset in the field, count) for each unbroken run.
template <typename Visit>
void for_each_run(const Grid& grid, const Field& field, Range columns, const Visit& visit) {
  for (int done = 0; done < columns.count;) {
    const int first = locate(grid, field, 0, columns.first + done);
    const int count = std::min(columns.count - done, field.columns() - first);
    visit(done, first, count);
    done += count;
  }
}

}  // namespace

const double* wrapped_row(const Grid& grid, const Field& field, Range columns, int y, int layer,
                          std::vector<double>& buffer) {
  const double* row = field.row(locate(grid, field, 1, y), layer);
  const int first = locate(grid, field, 0, columns.first);
  if (first + columns.count <= field.columns()) return row + first;
  buffer.resize(columns.count);
  for_each_run(grid, field, columns,
               [&](int to, int from, int count) { std::copy_n(row + from, count, &buffer[to]); });
  return buffer.data();
}

void cut(const Grid& grid, const Field& source, const Window& points, Field& target) {
  target.reshape(points, source.layers());
  std::vector<double> buffer;
  for (int y = 0; y < target.rows(); ++y) {
    for (int layer = 0; layer < target.layers(); ++layer) {
      std::copy_n(wrapped_row(grid, source, points[0], points[1].first + y, layer, buffer),
                  target.columns(), target.row(y, layer));
    }
  }
}

void fold(const Grid& grid, const Field& source, double factor, Field& target) {
  for (int y = 0; y < source.rows(); ++y) {
    for (int layer = 0; layer < source.layers(); ++layer) {
      const double* given = source.row(y, layer);
      double* sum = target.row(locate(grid, target, 1, source.window()[1].first + y), layer);
      for_each_run(grid, target, source.window()[0], [&](int from, int to, int count) {
        for (int x = 0; x < count; ++x) sum[to + x] += factor * given[from + x];
      });
    }
  }
}

void close_seams(const Grid& grid, Field& field) {
  const int columns = grid.axes[0].cells();
  const int rows = grid.axes[1].cells();
  for (int layer = 0; layer < field.layers(); ++layer) {
    for (int y = 0; y < field.rows() && grid.axes[0].periodic() && field.columns() > columns; ++y)
      field.row(y, layer)[columns] = field.row(y, layer)[0];
    if (grid.axes[1].periodic() && field.rows() > rows)
      std::copy_n(field.row(0, layer), field.columns(), field.row(rows, layer));
  }
}

}  // namespace ibse
