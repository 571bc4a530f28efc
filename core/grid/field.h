#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "core/base/matrix.h"
#include "core/grid/grid.h"

namespace ibse {

// Values on a window of points, for each of several right-hand sides (layers). The layout is
// [y][layer][x], so that a transform of all layers along either axis is one matrix product.
// Rows and columns count from the window's corner. An empty field stands for zero.
class Field {
 public:
  struct Term {
    double factor;
    const Field* field;
  };

  Field() = default;
  explicit Field(const Window& points, int layers = 1) { reset(points, layers); }

  // Leaves the values unspecified. Storage is kept, so scratch fields soon stop allocating.
  void reshape(const Window& points, int layers);
  // The same, with zeros.
  void reset(const Window& points, int layers);
  void clear() { layers_ = 0; }

  bool empty() const { return layers_ == 0; }
  const Window& window() const { return window_; }
  int columns() const { return window_[0].count; }
  int rows() const { return window_[1].count; }
  int layers() const { return layers_; }
  std::size_t bytes() const { return values_.capacity() * sizeof(double); }

  double* row(int y, int layer = 0) { return values_.data() + offset(y, layer); }
  const double* row(int y, int layer = 0) const { return values_.data() + offset(y, layer); }
  std::span<double> values() { return {values_.data(), offset(rows(), 0)}; }
  std::span<const double> values() const { return {values_.data(), offset(rows(), 0)}; }

  // As a matrix whose columns run along x, or whose rows run along y.
  Block<double> along_x() { return {row(0), rows() * layers_, columns(), columns()}; }
  Block<const double> along_x() const { return {row(0), rows() * layers_, columns(), columns()}; }
  Block<double> along_y() { return {row(0), rows(), width(), width()}; }
  Block<const double> along_y() const { return {row(0), rows(), width(), width()}; }

  Block<double> layer(int index) { return along_y().part(0, index * columns(), rows(), columns()); }
  Block<const double> layer(int index) const {
    return along_y().part(0, index * columns(), rows(), columns());
  }
  std::array<int, 2> corner() const { return {window_[0].first, window_[1].first}; }

  // Copies part of another field.
  void assign(const Field& source, const Window& points);
  // Copies the only layer of a field with the same window.
  void set_layer(int layer, const Field& source);
  // Adds a multiple of a field with the same shape. Either may be empty.
  void add(const Field& other, double factor = 1);
  // Adds a multiple of the only layer of a field with the same window.
  void add_to_layer(int layer, const Field& other, double factor);
  // Becomes a sum of other fields with one shape.
  void combine(std::span<const Term> terms);
  // Multiplies each layer by the only layer of a field with the same window.
  void weight_by(const Field& weights) { weight_by(weights, window_); }
  // The same, for weights that are 1 beyond the points of these cells.
  void weight_by(const Field& weights, const Window& cells);
  void scale(double factor);

 private:
  int width() const { return layers_ * columns(); }
  std::size_t offset(int y, int layer) const {
    return (static_cast<std::size_t>(y) * layers_ + layer) * columns();
  }

  Window window_;
  int layers_ = 0;
  std::vector<double> values_;
};

// Indexed by Component.
using Fields = std::array<Field, 3>;

}  // namespace ibse
