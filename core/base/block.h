#pragma once

#include <cstddef>

namespace ibse {

// A row-major block of someone else's storage.
template <typename Value>
struct Block {
  Value* data;
  int rows;
  int columns;
  int stride;

  Block part(int row, int column, int row_count, int column_count) const {
    return {data + static_cast<std::ptrdiff_t>(row) * stride + column, row_count, column_count,
            stride};
  }
  // NOLINTNEXTLINE(google-explicit-constructor): adding const loses nothing.
  operator Block<const Value>() const { return {data, rows, columns, stride}; }
};

}  // namespace ibse
