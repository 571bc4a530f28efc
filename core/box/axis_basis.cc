#include "core/box/axis_basis.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <span>

#include "core/base/error.h"
#include "core/base/lu.h"
#include "core/box/axis_spectrum.h"
#include "core/grid/grid.h"
#include "core/grid/stencil.h"

namespace ibse {
namespace {

Matrix copy_of(Block<const double> block) {
  Matrix result(block.rows, block.columns);
  for (int row = 0; row < block.rows; ++row) {
    std::copy_n(block.part(row, 0, 1, block.columns).data, block.columns, result.row(row));
  }
  return result;
}

void place(const Matrix& source, int first_row, int first_column, Matrix& target) {
  for (int row = 0; row < source.rows(); ++row) {
    std::copy_n(source.row(row), source.columns(), target.row(first_row + row) + first_column);
  }
}

// Inverts the square part of `to_points` that holds the given points and the modes from `first`.
void complete(Transform& transform, Range points, int first) {
  const Matrix square =
      copy_of(transform.to_points.block().part(points.first, first, points.count, points.count));
  transform.to_modes.reset(transform.to_points.columns(), transform.to_points.rows());
  place(inverse(square), first, points.first, transform.to_modes);
}

Block<const double> points_of(const Matrix& matrix, bool in_rows, Range points) {
  return in_rows ? matrix.block().part(points.first, 0, points.count, matrix.columns())
                 : matrix.block().part(0, points.first, matrix.rows(), points.count);
}

}  // namespace

void Transform::transpose() {
  to_points = to_points.transposed();
  to_modes = to_modes.transposed();
  transposed = !transposed;
}

Block<const double> Transform::to(Range points) const {
  return points_of(to_points, !transposed, points);
}

Block<const double> Transform::from(Range points) const {
  return points_of(to_modes, transposed, points);
}

std::vector<double> Transform::modes_of(std::span<const double> values) const {
  if (!transposed) return multiply(to_modes, values);
  std::vector<double> modes(to_modes.columns());
  multiply({values.data(), 1, to_modes.rows(), to_modes.rows()}, to_modes.block(),
           {modes.data(), 1, to_modes.columns(), to_modes.columns()});
  return modes;
}

AxisBasis::AxisBasis(const Axis& axis, int order, std::array<SideKind, 2> kinds) {
  if (axis.periodic()) {
    make_periodic(axis, order);
    return;
  }
  const int cells = axis.cells();
  const std::array open{kinds[0] == SideKind::outflow, kinds[1] == SideKind::outflow};
  first_centre_mode = open[0] && open[1] ? 1 : 0;
  first_face_mode = open[0] || open[1] ? 0 : 1;
  const int count = cells + first_centre_mode;

  const AxisOperators operators(axis, order, kinds);
  Matrix laplacian(cells, cells);
  multiply(operators.divergence.block(), operators.gradient.block(), laplacian.block());
  const std::optional<Spectrum> found = axis_spectrum(laplacian);
  if (!found)
    refuse("grid.growth",
           "the cells widen too quickly for the direct solver; use a smaller grid.growth");
  const Spectrum& spectrum = *found;

  centres.to_points.reset(cells, count);
  place(spectrum.vectors, 0, first_centre_mode, centres.to_points);
  complete(centres, {0, cells}, first_centre_mode);

  wavenumbers.resize(count);
  faces.to_points.reset(cells + 1, count);
  multiply(operators.gradient.block(), centres.to_points.block(), faces.to_points.block());
  for (int mode = first_centre_mode + first_face_mode; mode < count; ++mode) {
    wavenumbers[mode] = std::sqrt(-spectrum.values[mode - first_centre_mode]);
    for (int face = 0; face <= cells; ++face) faces.to_points(face, mode) /= wavenumbers[mode];
  }
  if (wavenumbers[0] == 0) {
    for (int face = 0; face <= cells; ++face) faces.to_points(face, 0) = first_centre_mode;
  }
  complete(faces, operators.free_faces, first_face_mode);

  const Matrix by_mode = centres.to_points.transposed();
  for (const int end : {0, 1}) {
    const EndCondition& condition = operators.ends[end];
    ends[end] = {multiply(centres.to_modes, condition.force), multiply(by_mode, condition.closure),
                 condition.given};
  }
}

// Cosines and sines, which are orthogonal on the centres and on the faces.
void AxisBasis::make_periodic(const Axis& axis, int order) {
  const int cells = axis.cells();
  const Matrix gradient = Stencil(axis, true, order, 1).dense();
  centres = {Matrix(cells, cells), Matrix(cells, cells)};
  faces = {Matrix(cells + 1, cells), Matrix(cells, cells + 1)};
  for (int mode = 0; mode < cells; ++mode) {
    const int waves = (mode + 1) / 2;
    const double angle = 2 * std::numbers::pi * waves / cells;
    const double phase = mode % 2 == 0 ? 0 : -std::numbers::pi / 2;
    const double weight = (waves == 0 || 2 * waves == cells ? 1.0 : 2.0) / cells;
    double slope = 0;
    for (int cell = 0; cell < order / 2; ++cell)
      slope += 2 * gradient(0, cell) * std::sin(angle * (cell + 0.5));
    wavenumbers.push_back(slope);
    for (int point = 0; point <= cells; ++point) {
      faces.to_points(point, mode) = mode == 0 ? 1 : -std::sin(angle * point + phase);
      if (point == cells) continue;
      faces.to_modes(mode, point) = weight * faces.to_points(point, mode);
      centres.to_points(point, mode) = std::cos(angle * (point + 0.5) + phase);
      centres.to_modes(mode, point) = weight * centres.to_points(point, mode);
    }
  }
  ends.fill({std::vector<double>(cells), std::vector<double>(cells)});
}

std::size_t AxisBasis::bytes() const {
  return 2 * (centres.to_points.bytes() + faces.to_points.bytes());
}

}  // namespace ibse
