#include "core/box/axis_operators.h"

#include <algorithm>

#include "core/grid/stencil.h"

namespace ibse {
namespace {

// G on all faces, with a column for each centre and one for each open end's boundary value.
Matrix gradient_matrix(const Axis& axis, int order, std::array<bool, 2> open) {
  std::vector<double> sources = axis.centres();
  if (open[0]) sources.insert(sources.begin(), axis.faces().front());
  if (open[1]) sources.push_back(axis.faces().back());
  Matrix gradient = Stencil(sources, axis.faces(), order, 1).dense();
  for (const int end : {0, 1}) {
    if (!open[end]) std::fill_n(gradient.row(end * axis.cells()), gradient.columns(), 0.0);
  }
  return gradient;
}

EndCondition wall_condition(const Axis& axis, int order, int end, const Matrix& divergence) {
  const int cells = axis.cells();
  const int face = end * cells;
  const int first = end * (cells - order);
  std::vector<double> nodes(axis.centres().begin() + first, axis.centres().begin() + first + order);
  nodes.push_back(axis.faces()[face]);
  const std::vector<double> slope = polynomial_weights(nodes, nodes.back(), 1);
  EndCondition condition{std::vector<double>(cells), std::vector<double>(cells), slope.back()};
  for (int cell = 0; cell < cells; ++cell) condition.force[cell] = divergence(cell, face);
  for (int point = 0; point < order; ++point) condition.closure[first + point] = -slope[point];
  return condition;
}

EndCondition outflow_condition(int end, const Matrix& gradient, const Matrix& divergence,
                               int first_centre) {
  const int cells = divergence.rows();
  const int boundary = end * (gradient.columns() - 1);
  const double* slope = gradient.row(end * cells);
  std::vector<double> of_boundary(cells + 1);
  for (int face = 0; face <= cells; ++face) of_boundary[face] = gradient(face, boundary);
  EndCondition condition{multiply(divergence, of_boundary)};
  for (int cell = 0; cell < cells; ++cell) {
    condition.closure.push_back(slope[first_centre + cell] / slope[boundary]);
  }
  return condition;
}

}  // namespace

AxisOperators::AxisOperators(const Axis& axis, int order, std::array<SideKind, 2> kinds)
    : divergence(Stencil(axis.faces(), axis.centres(), order, 1).dense()),
      gradient(axis.cells() + 1, axis.cells()) {
  const int cells = axis.cells();
  const std::array open{kinds[0] == SideKind::outflow, kinds[1] == SideKind::outflow};
  const int first_centre = open[0] ? 1 : 0;
  free_faces = {1 - first_centre, cells - 1 + first_centre + (open[1] ? 1 : 0)};
  const Matrix with_ends = gradient_matrix(axis, order, open);
  for (int face = 0; face <= cells; ++face)
    std::copy_n(with_ends.row(face) + first_centre, cells, gradient.row(face));
  for (const int end : {0, 1}) {
    ends[end] = {std::vector<double>(cells), std::vector<double>(cells)};
    if (kinds[end] == SideKind::velocity) ends[end] = wall_condition(axis, order, end, divergence);
    if (open[end]) ends[end] = outflow_condition(end, with_ends, divergence, first_centre);
  }
}

}  // namespace ibse
