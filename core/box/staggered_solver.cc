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
  return {std::move(bases[0].value()), std::move(bases[1].value())};
}

// The axis with the most cells among those that have ends, if sweeping along it is worth while. In
// a long box it is the long one, whose first modes would leave the other's bands nearly singular.
std::optional<int> axis_to_sweep(const Grid& grid, const SideKinds& sides, double alpha) {
  constexpr int kLeastCells = 32;
  constexpr double kLongBox = 100;
  std::optional<int> longest;
  for (const int direction : {0, 1}) {
    const Axis& axis = grid.axes[direction];
    const bool open = sides[side_at(direction, 0)] == SideKind::outflow &&
                      sides[side_at(direction, 1)] == SideKind::outflow;
    if (alpha == 0 && (open || axis.periodic())) return {};  // It needs an anchor.
    if (kLongBox * axis.extent().length() < grid.axes[1 - direction].extent().length() &&
        !grid.axes[1 - direction].periodic())
      continue;
    if (!axis.periodic() && axis.cells() >= (longest ? grid.axes[0].cells() + 1 : kLeastCells))
      longest = direction;
  }
  return longest;
}

std::variant<ModalStokes, SweptStokes> make_stokes(const Grid& grid, const SideKinds& sides,
                                                   int order, double alpha, const Monitor& monitor,
                                                   const Equation& equation) {
  std::array<AxisBasis, 2> bases = make_bases(grid, sides, order, monitor);
  const std::optional<int> swept =
      equation.incompressible() ? axis_to_sweep(grid, sides, alpha) : std::nullopt;
  if (!swept) return ModalStokes(std::move(bases), alpha, equation);
  const AxisOperators operators(grid.axes[*swept], order,
                                {sides[side_at(*swept, 0)], sides[side_at(*swept, 1)]});
  return SweptStokes(std::move(bases), *swept, operators, alpha);
}

}  // namespace

StaggeredSolver::StaggeredSolver(Grid grid, const SideKinds& sides, int order, double alpha,
                                 const Monitor& monitor, const Equation& equation)
    : grid_(std::move(grid)),
      alpha_(alpha),
      stokes_(make_stokes(grid_, sides, order, alpha, monitor, equation)) {}

std::size_t StaggeredSolver::bytes() const {
  return std::visit([](const auto& stokes) { return stokes.bytes(); }, stokes_);
}

int StaggeredSolver::anchors() const {
  return std::holds_alternative<ModalStokes>(stokes_) ? static_cast<int>(modal().anchors().size())
                                                      : 0;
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
    std::visit(
        [&](const auto& stokes) {
          stokes.add_forcing(component, source, modes[component], scratch);
        },
        stokes_);
  }
}

void StaggeredSolver::solve(const Modes& forcing, int layers, std::span<const SideValues> sides,
                            Modes& solution, BoxScratch& scratch) const {
  solve_within(grid_.whole(), forcing, layers, sides, solution, scratch);
}

void StaggeredSolver::solve_within(const Window& cells, const Modes& forcing, int layers,
                                   std::span<const SideValues> sides, Modes& solution,
                                   BoxScratch& scratch) const {
  if (const auto* swept = std::get_if<SweptStokes>(&stokes_)) {
    swept->solve(grid_.inside(cells), forcing, layers, sides, solution, scratch);
  } else {
    modal().solve(forcing, layers, sides, solution, scratch);
  }
}

void StaggeredSolver::read(const Modes& modes, std::span<const SideValues> sides,
                           Component component, const Window& cells, Field& target,
                           BoxScratch& scratch) const {
  const bool wraps = grid_.inside(cells) != cells;
  Field& found = wraps ? scratch.folded : target;
  found.reshape(Grid::points(component, grid_.inside(cells)), modes[component].layers());
  std::visit([&](const auto& stokes) { stokes.read(component, modes[component], found, scratch); },
             stokes_);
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
  const ModalStokes::Anchor& at = modal().anchors()[anchor];
  return solution[at.component].row(at.mode[1], layer)[at.mode[0]];
}

// Force and drag are both in units of the velocity that they would balance.
void StaggeredSolver::add_anchor_force(Modes& forcing, int anchor,
                                       std::span<const double> forces) const {
  const ModalStokes::Anchor& at = modal().anchors()[anchor];
  Field& modes = forcing[at.component];
  if (modes.empty()) modes.reset(modal().window(), static_cast<int>(forces.size()));
  for (int layer = 0; layer < modes.layers(); ++layer)
    modes.row(at.mode[1], layer)[at.mode[0]] += at.drag * forces[layer];
}

}  // namespace ibse
