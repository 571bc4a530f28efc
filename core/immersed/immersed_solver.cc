#include "core/immersed/immersed_solver.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/error.h"

namespace ibse {
namespace {

// field *= 1 - the sum of the masks.
void keep_fluid_share(const Field& source, const std::vector<Patch>& patches, Component component,
                      Field& field) {
  field.assign(source, source.window());
  for (const Patch& patch : patches) {
    const Field& mask = patch.mask(component);
    const int left = mask.window()[0].first;
    for (int y = 0; y < mask.rows(); ++y) {
      const int row = mask.window()[1].first + y;
      const double* weight = mask.row(y);
      for (int layer = 0; layer < field.layers(); ++layer) {
        const double* given = source.row(row, layer) + left;
        double* kept = field.row(row, layer) + left;
        for (int x = 0; x < mask.columns(); ++x) kept[x] -= weight[x] * given[x];
      }
    }
  }
}

}  // namespace

ImmersedSolver::ImmersedSolver(const Discretisation& discretisation,
                               std::unique_ptr<const BoxSolver> box, const Monitor& monitor,
                               std::optional<Lu> stored)
    : box_(std::move(box)) {
  int narrow_sides = 0;
  for (int body = 0; body < static_cast<int>(discretisation.bodies.size()); ++body) {
    monitor.poll();
    const Patch& patch = patches_.emplace_back(discretisation, body);
    offsets_.push_back(offsets_.back() + patch.size());
    const Window& cells = patch.cells();
    hull_ = hull(hull_, cells);
    narrow_sides += std::min(cells[0].count, cells[1].count);
  }
  read_hull_ = 1.5 * std::min(hull_[0].count, hull_[1].count) < narrow_sides;
  if (!stored) {
    schur_ = Lu(schur_columns(monitor), monitor);
    return;
  }
  schur_ = std::move(*stored);
  check_factors();
}

// The complement is ill-conditioned, so only a residual is sure to be small.
void ImmersedSolver::check_factors() const {
  if (schur_.size() != schur_size()) refuse("", "the stored factors are of the wrong size");
  if (schur_size() == 0) return;
  ImmersedSolution workspace;
  Matrix& multipliers = workspace.scratch.multipliers;
  const auto product = [&] {
    Matrix rows(1, schur_size());
    respond(rows.block(), false, workspace);
    add_conditions(workspace.scratch.correction, rows.block(), workspace);
    return rows;
  };
  multipliers.reset(1, schur_size());
  for (int index = 0; index < schur_size(); ++index)
    multipliers(0, index) = std::sin(1.0 + 7.0 * index * index);
  const Matrix wanted = multipliers = product();
  schur_.solve(multipliers);
  const Matrix found = product();
  const double tolerance = 1e-9 * largest_magnitude(std::span(wanted.row(0), schur_size()));
  for (int index = 0; index < schur_size(); ++index) {
    if (!(std::abs(found(0, index) - wanted(0, index)) <= tolerance))
      refuse("", "the stored factors are not those of this problem");
  }
}

std::size_t ImmersedSolver::bytes() const {
  std::size_t total = box_->bytes() + schur_.bytes();
  for (const Patch& patch : patches_) total += patch.bytes();
  return total;
}

int ImmersedSolver::batch_size(const Grid& grid) {
  constexpr int kCellsPerBatch = 100000;
  return std::clamp(kCellsPerBatch / (grid.axes[0].cells() * grid.axes[1].cells()), 1, 16);
}

Matrix ImmersedSolver::schur_columns(const Monitor& monitor) const {
  // A batch stays within one component of one body, so that the others cost nothing.
  std::vector<Range> batches;
  const auto add_batches = [&, most = batch_size(box_->grid())](Range all) {
    for (int first = all.first; first < all.end(); first += most) {
      batches.push_back({first, std::min(most, all.end() - first)});
    }
  };
  for (std::size_t body = 0; body < patches_.size(); ++body) {
    for (const Component component : kComponents) {
      const Patch& patch = patches_[body];
      add_batches({offsets_[body] + patch.offset(component), patch.coupling(component).size()});
    }
  }
  add_batches({offsets_.back(), box_->anchors()});

  Matrix columns(schur_size(), schur_size());
  std::vector<ImmersedSolution> workspaces(monitor.threads);
  parallel_for(static_cast<int>(batches.size()), monitor.threads, [&](int index, int worker) {
    const Range batch = batches[index];
    if (worker == 0)
      monitor.report("forming the Schur complement", 1.0 * batch.first / schur_size());
    ImmersedSolution& workspace = workspaces[worker];
    Matrix& multipliers = workspace.scratch.multipliers;
    multipliers.reset(batch.count, schur_size());
    for (int layer = 0; layer < batch.count; ++layer) multipliers(layer, batch.first + layer) = 1;
    const auto rows = columns.block().part(batch.first, 0, batch.count, schur_size());
    respond(rows, false, workspace);
    add_conditions(workspace.scratch.correction, rows, workspace);
  });
  return columns;
}

// Solves the box for the scratch's multipliers, into its correction. Adds to `rows` the terms that
// do not pass through the box.
void ImmersedSolver::respond(Block<double> rows, bool keep_forcing,
                             ImmersedSolution& solution) const {
  ImmersedSolution::Scratch& scratch = solution.scratch;
  const Matrix& multipliers = scratch.multipliers;
  box_->reset(scratch.correction, rows.rows);
  for (std::size_t body = 0; body < patches_.size(); ++body) {
    const Patch& patch = patches_[body];
    patch.extend(share(multipliers.block(), body), scratch.extension, scratch.fft);
    patch.subtract_extension(scratch.extension, share(rows, body));
    box_->apply(scratch.extension, patch.cells(), scratch.fields, scratch.box);
    for (const Component component : kComponents) {
      Field& forcing = scratch.fields[component];
      forcing.weight_by(patch.mask(component));
      if (keep_forcing) solution.forcing[body][component].add(forcing);
    }
    box_->add_forcing(scratch.fields, scratch.correction, scratch.box);
  }
  for (int anchor = 0; anchor < box_->anchors(); ++anchor) {
    for (int layer = 0; layer < rows.rows; ++layer) {
      const double force = multipliers(layer, offsets_.back() + anchor);
      box_->add_anchor_force(scratch.correction, anchor, layer, force);
      *rows.part(layer, offsets_.back() + anchor, 1, 1).data -= force;
    }
  }
  box_->solve(scratch.correction, {}, scratch.box);
}

void ImmersedSolver::cut_patches(const Field& source, Component component,
                                 ImmersedSolution& solution) const {
  for (std::size_t body = 0; body < patches_.size(); ++body) {
    solution.patches[body][component].assign(source,
                                             Grid::points(component, patches_[body].cells()));
  }
}

// No kernel reaches the sides, so their values are not needed.
void ImmersedSolver::read_patches(const Modes& modes, Component component,
                                  ImmersedSolution& solution) const {
  solution.patches.resize(patches_.size());
  if (read_hull_) {
    Field& all = solution.scratch.fields[component];
    box_->read(modes, {}, component, hull_, all, solution.scratch.box);
    cut_patches(all, component, solution);
    return;
  }
  for (std::size_t body = 0; body < patches_.size(); ++body) {
    box_->read(modes, {}, component, patches_[body].cells(), solution.patches[body][component],
               solution.scratch.box);
  }
}

void ImmersedSolver::add_conditions(const Modes& modes, Block<double> rows,
                                    ImmersedSolution& solution) const {
  for (const Component component : kComponents) read_patches(modes, component, solution);
  for (std::size_t body = 0; body < patches_.size(); ++body) {
    patches_[body].add_solution(solution.patches[body], share(rows, body));
  }
  for (int anchor = 0; anchor < box_->anchors(); ++anchor) {
    for (int layer = 0; layer < rows.rows; ++layer) {
      *rows.part(layer, offsets_.back() + anchor, 1, 1).data +=
          box_->anchor_drag(modes, anchor, layer);
    }
  }
}

// Leaves the box's own solution in the scratch's modes, and what it lacks in its rows.
void ImmersedSolver::solve_without_bodies(const ImmersedProblem& problem,
                                          ImmersedSolution& solution) const {
  ImmersedSolution::Scratch& scratch = solution.scratch;
  box_->reset(scratch.modes, problem.layers);
  if (problem.force != nullptr) {
    for (const Component component : kComponents) {
      keep_fluid_share((*problem.force)[component], patches_, component, scratch.fields[component]);
    }
    box_->add_forcing(scratch.fields, scratch.modes, scratch.box);
  }
  box_->solve(scratch.modes, problem.sides, scratch.box);

  scratch.rows.reset(problem.layers, schur_size());
  add_conditions(scratch.modes, scratch.rows.block(), solution);
  for (int layer = 0; layer < static_cast<int>(problem.bodies.size()); ++layer) {
    for (std::size_t body = 0; body < problem.bodies[layer].size(); ++body) {
      const std::vector<Vector2>& velocities = problem.bodies[layer][body];
      for (const Component component : kVelocities) {
        double* row = &scratch.rows(layer, offsets_[body] + patches_[body].offset(component));
        for (std::size_t node = 0; node < velocities.size(); ++node) {
          row[node] -= velocities[node][component];
        }
      }
    }
  }
}

void ImmersedSolver::solve(const ImmersedProblem& problem, ImmersedSolution& solution) const {
  ImmersedSolution::Scratch& scratch = solution.scratch;
  solve_without_bodies(problem, solution);
  solution.forcing.resize(patches_.size());
  for (Fields& forcing : solution.forcing) {
    for (Field& field : forcing) field.clear();
  }
  if (schur_size() > 0) {
    scratch.multipliers = scratch.rows;
    schur_.solve(scratch.multipliers);
    for (int layer = 0; layer < problem.layers; ++layer) {
      for (double& value : std::span(scratch.multipliers.row(layer), schur_size())) value = -value;
    }
    respond(scratch.rows.block(), problem.reading.loads, solution);
    for (const Component component : kComponents) {
      scratch.modes[component].add(scratch.correction[component]);
    }
  }
  for (Field& field : solution.fields) field.clear();
  scratch.patches_read.fill(false);
  read(problem, solution);
}

void ImmersedSolver::read(const ImmersedProblem& problem, ImmersedSolution& solution) const {
  ImmersedSolution::Scratch& scratch = solution.scratch;
  for (const Component component : kComponents) {
    Field& field = solution.fields[component];
    const auto covers = [&](const Window& cells) {
      return !field.empty() &&
             hull(field.window(), Grid::points(component, cells)) == field.window();
    };
    const bool patches = problem.reading.loads &&
                         (component != kP || problem.reading.wall_pressure) &&
                         !scratch.patches_read[component];
    const Window& wanted = component == kP ? problem.reading.pressure : problem.reading.velocity;
    if (!is_empty(wanted) && !covers(wanted)) {
      box_->read(scratch.modes, problem.sides, component, patches ? hull(wanted, hull_) : wanted,
                 field, scratch.box);
    }
    if (!patches) continue;
    if (covers(hull_)) {
      cut_patches(field, component, solution);
    } else {
      read_patches(scratch.modes, component, solution);
    }
    scratch.patches_read[component] = true;
  }
}

}  // namespace ibse
