#include "core/schur/block_system.h"

#include <algorithm>
#include <utility>

#include "core/grid/wrap.h"

namespace ibse {
namespace {

bool holds_any_value(Block<const double> block) {
  for (int row = 0; row < block.rows; ++row) {
    const std::span values(block.part(row, 0, 1, block.columns).data, block.columns);
    if (std::ranges::any_of(values, [](double value) { return value != 0; })) return true;
  }
  return false;
}

}  // namespace

BlockSystem::BlockSystem(std::shared_ptr<const BoxSolver> box,
                         std::shared_ptr<const PlacedWalls> walls)
    : box_(std::move(box)), walls_(std::move(walls)) {
  // An anchor that nothing else could replace stays, and sets a mean of zero.
  for (int anchor = 0; anchor < box_->anchors(); ++anchor) {
    if (discretisation().holds(box_->anchored_component(anchor)))
      constraints_.push_back(anchor_constraint(*box_, anchor));
  }
  int narrow_sides = 0;
  for (const Patch& patch : walls_->patches())
    narrow_sides += std::min(patch.cells()[0].count, patch.cells()[1].count);
  const Window& all = walls_->hull();
  by_hull_ = 1.5 * std::min(all[0].count, all[1].count) < narrow_sides ||
             (discretisation().method.box == BoxKind::fourier && walls_->patches().size() > 1);
}

void BlockSystem::apply(Block<const double> unknowns, Block<double> rows,
                        ImmersedSolution& workspace) const {
  ImmersedSolution::Scratch& scratch = workspace.scratch;
  for (Field& field : scratch.modes) field.clear();
  add_forcing(unknowns, rows, scratch.modes, nullptr, scratch);
  box_->solve_within(walls_->hull(), scratch.modes, rows.rows, {}, scratch.modes, scratch.box);
  add_conditions(scratch.modes, rows, workspace);
}

void BlockSystem::add_forcing(Block<const double> unknowns, std::optional<Block<double>> rows,
                              Modes& modes, std::vector<Fields>* kept,
                              ImmersedSolution::Scratch& scratch) const {
  std::vector<std::size_t> active;
  for (std::size_t index = 0; index < walls_->patches().size(); ++index) {
    if (holds_any_value(share(unknowns, index))) active.push_back(index);
  }
  const bool gather = by_hull_ && active.size() > 1;
  for (Field& field : scratch.on_hull) field.clear();
  for (const std::size_t index : active) {
    const Patch& patch = walls_->patches()[index];
    patch.extend(share(unknowns, index), scratch.extension, scratch.fields, !rows, scratch.box);
    if (rows) {
      patch.subtract_extension(scratch.extension, share(*rows, index));
      patch.pin_pressure(share(unknowns, index), share(*rows, index));
    }
    const Fields& masked = patch.apply_mask(scratch.fields, scratch.trimmed);
    if (!gather) box_->add_forcing(masked, modes, scratch.box);
    for (const Component component : kComponents) {
      if (masked[component].empty()) continue;
      if (kept != nullptr) (*kept)[index][component].add(scratch.fields[component]);
      if (!gather) continue;
      Field& all = scratch.on_hull[component];
      if (all.empty()) all.reset(Grid::points(component, walls_->hull()), unknowns.rows);
      fold(box_->grid(), masked[component], 1, all);
    }
  }
  if (gather) box_->add_forcing(scratch.on_hull, modes, scratch.box);

  int column = walls_->multipliers();
  for (const auto& constraint : constraints_) {
    std::vector<double> strengths(unknowns.rows);
    for (int layer = 0; layer < unknowns.rows; ++layer) {
      strengths[layer] = *unknowns.part(layer, column, 1, 1).data;
      if (rows) *rows->part(layer, column, 1, 1).data += constraint->diagonal() * strengths[layer];
    }
    constraint->add_forcing(strengths, modes, scratch);
    ++column;
  }
}

void BlockSystem::add_conditions(const Modes& modes, Block<double> rows,
                                 ImmersedSolution& workspace) const {
  const std::vector<Patch>& patches = walls_->patches();
  for (const Component component : kComponents) {
    if (!patches.empty() && patches[0].coupling(component).size() > 0)
      read_patches(modes, component, workspace);
  }
  for (std::size_t index = 0; index < patches.size(); ++index)
    patches[index].add_solution(workspace.patches[index], share(rows, index));

  int column = walls_->multipliers();
  for (const auto& constraint : constraints_) {
    const std::vector<double> values = constraint->measure(modes, rows.rows, {}, workspace.scratch);
    for (int layer = 0; layer < rows.rows; ++layer)
      *rows.part(layer, column, 1, 1).data += values[layer];
    ++column;
  }
}

void BlockSystem::cut_patches(const Field& source, Component component,
                              ImmersedSolution& solution) const {
  const std::vector<Patch>& patches = walls_->patches();
  solution.patches.resize(patches.size());
  for (std::size_t index = 0; index < patches.size(); ++index) {
    cut(box_->grid(), source, Grid::points(component, patches[index].cells()),
        solution.patches[index][component]);
  }
}

// No kernel reaches the sides, so their values are not needed.
void BlockSystem::read_patches(const Modes& modes, Component component,
                               ImmersedSolution& solution) const {
  const std::vector<Patch>& patches = walls_->patches();
  solution.patches.resize(patches.size());
  if (by_hull_) {
    Field& all = solution.scratch.on_hull[component];
    box_->read(modes, {}, component, walls_->hull(), all, solution.scratch.box);
    cut_patches(all, component, solution);
    return;
  }
  for (std::size_t index = 0; index < patches.size(); ++index) {
    box_->read(modes, {}, component, patches[index].cells(), solution.patches[index][component],
               solution.scratch.box);
  }
}

}  // namespace ibse
