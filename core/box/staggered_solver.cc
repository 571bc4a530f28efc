#include "core/box/staggered_solver.h"

#include <optional>
#include <utility>

#include "core/grid/wrap.h"

namespace ibse {
namespace {

std::array<AxisBasis, 2> make_bases(const Grid& grid, const SideKinds& sides, int order,
                                    const Monitor& monitor) {
  monitor.report("diagonalising", 0);
  std::array<std::optional<AxisBasis>, 2> bases;
  parallel_for(2, monitor.threads, [&](int direction, int worker) {
    if (worker == 0) monitor.poll();
    bases[direction].emplace(
        grid.axes[direction], order,
        std::array{sides[side_at(direction, 0)], sides[side_at(direction, 1)]});
  });
  bases[0].value().centres.transpose();
  bases[0].value().faces.transpose();
  return {std::move(bases[0].value()), std::move(bases[1].value())};
}

// target = keep * target + along_y * source * along_x, in the cheaper order.
void transform_both(Block<const double> along_x, Block<const double> along_y, const Field& source,
                    Field& target, double keep, Field& partial) {
  const double x_first =
      1.0 * source.rows() * target.columns() * (source.columns() + target.rows());
  const double y_first =
      1.0 * source.columns() * target.rows() * (source.rows() + target.columns());
  if (x_first <= y_first) {
    partial.reshape({target.window()[0], source.window()[1]}, source.layers());
    multiply(source.along_x(), along_x, partial.along_x());
    multiply(along_y, partial.along_y(), target.along_y(), Transpose::none, 1, keep);
  } else {
    partial.reshape({source.window()[0], target.window()[1]}, source.layers());
    multiply(along_y, source.along_y(), partial.along_y());
    multiply(partial.along_x(), along_x, target.along_x(), Transpose::none, 1, keep);
  }
}

}  // namespace

StaggeredSolver::StaggeredSolver(Grid grid, const SideKinds& sides, int order, double alpha,
                                 const Monitor& monitor, bool scalar)
    : grid_(std::move(grid)),
      alpha_(alpha),
      modal_(make_bases(grid_, sides, order, monitor), alpha, scalar) {}

const Transform& StaggeredSolver::transform(Component component, int direction) const {
  const AxisBasis& basis = modal_.basis(direction);
  return component == direction ? basis.faces : basis.centres;
}

void StaggeredSolver::add_forcing(const Fields& forcing, Modes& modes, BoxScratch& scratch) const {
  for (const Component component : kComponents) {
    if (forcing[component].empty()) continue;
    Window within = forcing[component].window();
    for (const int direction : {0, 1}) {
      const Range all = grid_.distinct_points(component)[direction];
      if (within[direction].first < 0 || within[direction].end() > all.count)
        within[direction] = all;
    }
    const bool wraps = within != forcing[component].window();
    if (wraps) {
      scratch.folded.reset(within, forcing[component].layers());
      fold(grid_, forcing[component], 1, scratch.folded);
    }
    const Field& source = wraps ? scratch.folded : forcing[component];
    const double keep = modes[component].empty() ? 0 : 1;
    modes[component].reshape(modal_.window(), source.layers());
    transform_both(transform(component, 0).from(within[0]), transform(component, 1).from(within[1]),
                   source, modes[component], keep, scratch.partial);
  }
}

void StaggeredSolver::solve(const Modes& forcing, int layers, std::span<const SideValues> sides,
                            Modes& solution, BoxScratch& scratch) const {
  modal_.solve(forcing, layers, sides, solution, scratch);
}

void StaggeredSolver::read(const Modes& modes, std::span<const SideValues> sides,
                           Component component, const Window& cells, Field& target,
                           BoxScratch& scratch) const {
  const bool wraps = grid_.inside(cells) != cells;
  Field& found = wraps ? scratch.folded : target;
  found.reshape(Grid::points(component, grid_.inside(cells)), modes[component].layers());
  transform_both(transform(component, 0).to(found.window()[0]),
                 transform(component, 1).to(found.window()[1]), modes[component], found, 0,
                 scratch.partial);
  for (int layer = 0; layer < static_cast<int>(sides.size()); ++layer) {
    for (const Side side : kSides) {
      if (normal_direction(side) == component)
        impose_side(side, sides[layer][side][component], layer, found);
    }
  }
  if (wraps) cut(grid_, found, Grid::points(component, cells), target);
}

void StaggeredSolver::impose_side(Side side, const std::vector<double>& values, int layer,
                                  Field& field) const {
  const int normal = normal_direction(side);
  const Range across = field.window()[normal];
  const Range along = field.window()[1 - normal];
  const int face = end_of(side) * grid_.axes[normal].cells() - across.first;
  if (values.empty() || face < 0 || face >= across.count) return;
  for (int point = 0; point < along.count; ++point) {
    (normal == 0 ? field.row(point, layer)[face] : field.row(face, layer)[point]) =
        values[along.first + point];
  }
}

double StaggeredSolver::anchor_drag(const Modes& solution, int anchor, int layer) const {
  const ModalStokes::Anchor& at = modal_.anchors()[anchor];
  return solution[at.component].row(at.mode[1], layer)[at.mode[0]];
}

// Force and drag are both in units of the velocity that they would balance.
void StaggeredSolver::add_anchor_force(Modes& forcing, int anchor,
                                       std::span<const double> forces) const {
  const ModalStokes::Anchor& at = modal_.anchors()[anchor];
  Field& modes = forcing[at.component];
  if (modes.empty()) modes.reset(modal_.window(), static_cast<int>(forces.size()));
  for (int layer = 0; layer < modes.layers(); ++layer)
    modes.row(at.mode[1], layer)[at.mode[0]] += at.drag * forces[layer];
}

}  // namespace ibse
