#include "core/immersed/immersed_solver.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/grid/wrap.h"

namespace ibse {

namespace {

// Forming columns needs no back-substitution, so it gains more from a batch that stays in the
// cache.
int column_batch(const Grid& grid) {
  constexpr int kCellsPerBatch = 32000;
  return std::clamp(kCellsPerBatch / (grid.axes[0].cells() * grid.axes[1].cells()), 1, 8);
}

// Whether anything but the bodies moves the fluid.
bool drives_box(const ImmersedProblem& problem) {
  bool driven = false;
  for (const SideValues& sides : problem.sides) {
    for (const auto& side : sides) driven = driven || !side[kU].empty() || !side[kV].empty();
  }
  for (const Component component : kComponents)
    driven = driven || (problem.force != nullptr && !(*problem.force)[component].empty());
  return driven;
}

bool has_flow_rate(const ImmersedProblem& problem) {
  return std::ranges::any_of(problem.flow_rates, [](const auto& rate) { return rate.has_value(); });
}

}  // namespace

ImmersedSolver::ImmersedSolver(const Discretisation& discretisation,
                               std::unique_ptr<const BoxSolver> box, const Monitor& monitor,
                               std::optional<Lu> stored)
    : box_(std::move(box)),
      calculus_(
          std::make_unique<StaggeredCalculus>(discretisation.grid, discretisation.method.order)),
      components_(discretisation.method.components()) {
  for (int anchor = 0; anchor < box_->anchors(); ++anchor) {
    if (discretisation.holds(box_->anchored_component(anchor))) anchors_.push_back(anchor);
  }
  int narrow_sides = 0;
  for (int body = 0; body < static_cast<int>(discretisation.bodies.size()); ++body) {
    monitor.poll();
    const Patch& patch = patches_.emplace_back(discretisation, body, *calculus_);
    offsets_.push_back(offsets_.back() + patch.size());
    const Window& cells = patch.cells();
    hull_ = hull(hull_, discretisation.grid.inside(cells));
    narrow_sides += std::min(cells[0].count, cells[1].count);
  }
  read_hull_ = 1.5 * std::min(hull_[0].count, hull_[1].count) < narrow_sides;
  weigh_fluid();
  schur_ = stored ? std::move(*stored) : Lu(schur_columns(monitor), monitor);
  if (stored.has_value()) check_factors();
  if (discretisation.grid.axes[0].periodic() && !discretisation.method.scalar) solve_unit_force();
}

void ImmersedSolver::weigh_fluid() {
  const Grid& grid = box_->grid();
  for (const Component component : kComponents) {
    Field& share = fluid_shares_[component];
    Field& weights = fluid_weights_[component];
    share.reset(grid.distinct_points(component), 1);
    std::ranges::fill(share.values(), 1.0);
    weights = share;
    for (const Patch& patch : patches_) {
      fold(grid, patch.mask(component), -1, share);
      fold(grid, patch.solid(component), -1, weights);
    }
    const std::array along{grid.quadrature(component, 0), grid.quadrature(component, 1)};
    for (int y = 0; y < weights.rows(); ++y) {
      for (int x = 0; x < weights.columns(); ++x) weights.row(y)[x] *= along[0][x] * along[1][y];
    }
  }
  for (const double weight : fluid_weights_[kP].values()) fluid_area_ += weight;
}

double ImmersedSolver::integral_over_fluid(const Field& field, Component component,
                                           int layer) const {
  const Field& weights = fluid_weights_[component];
  double sum = 0;
  for (int y = 0; y < weights.rows(); ++y) {
    const double* values = field.row(y, layer);
    const double* weight = weights.row(y);
#pragma omp simd reduction(+ : sum)
    for (int x = 0; x < weights.columns(); ++x) sum += weight[x] * values[x];
  }
  return sum;
}

void ImmersedSolver::solve_unit_force() {
  const Grid& grid = box_->grid();
  Fields force{Field(Grid::points(kU, grid.whole()))};
  std::ranges::fill(force[kU].values(), 1.0);
  ImmersedSolution solution;
  solve({.force = &force, .reading = {.velocity = grid.whole()}}, solution);
  unit_flow_rate_ = integral_over_fluid(solution.fields[kU], kU, 0) / grid.axes[0].period();
  unit_modes_ = std::move(solution.scratch.modes);
  unit_forcing_ = std::move(solution.forcing);
}

void ImmersedSolver::meet_flow_rates(const ImmersedProblem& problem,
                                     ImmersedSolution& solution) const {
  ImmersedSolution::Scratch& scratch = solution.scratch;
  const Grid& grid = box_->grid();
  solution.driving.assign(problem.layers, 0);
  if (!has_flow_rate(problem)) return;
  box_->read(scratch.modes, problem.sides, kU, grid.whole(), scratch.fields[kU], scratch.box);
  for (int layer = 0; layer < problem.layers; ++layer) {
    const double found = integral_over_fluid(scratch.fields[kU], kU, layer) / grid.axes[0].period();
    const double force = solution.driving[layer] =
        (problem.flow_rates[layer].value_or(found) - found) / unit_flow_rate_;
    for (const Component component : kComponents) {
      scratch.modes[component].add_to_layer(layer, unit_modes_[component], force);
      for (std::size_t body = 0; body < patches_.size() && problem.reading.loads; ++body) {
        const Field& unit = unit_forcing_[body][component];
        Field& forcing = solution.forcing[body][component];
        if (unit.empty()) continue;
        if (forcing.empty()) forcing.reset(unit.window(), problem.layers);
        forcing.add_to_layer(layer, unit, force);
      }
    }
  }
}

// The complement is ill-conditioned, so only a residual is sure to be small.
void ImmersedSolver::check_factors() const {
  if (schur_.size() != schur_size()) refuse("", "the stored factors are of the wrong size");
  if (schur_size() == 0) return;
  ImmersedSolution workspace;
  Matrix& multipliers = workspace.scratch.multipliers;
  const auto product = [&] {
    Matrix rows(1, schur_size());
    apply_schur(rows.block(), workspace);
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
  for (const Component component : kComponents)
    total += 2 * fluid_shares_[component].bytes() + unit_modes_[component].bytes();
  return total;
}

int ImmersedSolver::batch_size(const Grid& grid) {
  constexpr int kCellsPerBatch = 100000;
  return std::clamp(kCellsPerBatch / (grid.axes[0].cells() * grid.axes[1].cells()), 1, 16);
}

Matrix ImmersedSolver::schur_columns(const Monitor& monitor) const {
  // A batch stays within one component of one body, so that the others cost nothing.
  std::vector<Range> batches;
  const auto add_batches = [&, most = column_batch(box_->grid())](Range all) {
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
  add_batches({offsets_.back(), static_cast<int>(anchors_.size())});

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
    apply_schur(columns.block().part(batch.first, 0, batch.count, schur_size()), workspace);
  });
  return columns;
}

// Adds to `modes` the forcing of the scratch's multipliers. On request it keeps that forcing, and
// adds to `rows` the terms of the Schur complement that do not pass through the box.
void ImmersedSolver::add_extensions(std::optional<Block<double>> rows, Modes& modes,
                                    std::vector<Fields>* forcing,
                                    ImmersedSolution::Scratch& scratch) const {
  const Matrix& multipliers = scratch.multipliers;
  for (std::size_t body = 0; body < patches_.size(); ++body) {
    const Patch& patch = patches_[body];
    Fields& added = forcing != nullptr ? (*forcing)[body] : scratch.fields;
    patch.extend(share(multipliers.block(), body), scratch.extension, added, !rows, scratch.box);
    if (rows) {
      patch.subtract_extension(scratch.extension, share(*rows, body));
      patch.pin_pressure(share(multipliers.block(), body), share(*rows, body));
    }
    box_->add_forcing(patch.apply_mask(added, scratch.trimmed), modes, scratch.box);
  }
  for (int anchor = 0; anchor < std::ssize(anchors_); ++anchor) {
    std::vector<double> forces(multipliers.rows());
    for (int layer = 0; layer < multipliers.rows(); ++layer) {
      forces[layer] = multipliers(layer, offsets_.back() + anchor);
      if (rows) *rows->part(layer, offsets_.back() + anchor, 1, 1).data -= forces[layer];
    }
    box_->add_anchor_force(modes, anchors_[anchor], forces);
  }
}

void ImmersedSolver::apply_schur(Block<double> rows, ImmersedSolution& solution) const {
  ImmersedSolution::Scratch& scratch = solution.scratch;
  for (Field& field : scratch.modes) field.clear();
  add_extensions(rows, scratch.modes, nullptr, scratch);
  box_->solve_within(hull_, scratch.modes, rows.rows, {}, scratch.modes, scratch.box);
  add_conditions(scratch.modes, rows, solution);
}

void ImmersedSolver::cut_patches(const Field& source, Component component,
                                 ImmersedSolution& solution) const {
  solution.patches.resize(patches_.size());
  for (std::size_t body = 0; body < patches_.size(); ++body) {
    cut(box_->grid(), source, Grid::points(component, patches_[body].cells()),
        solution.patches[body][component]);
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
  for (const Component component : components_) {
    if (!patches_.empty() && patches_[0].coupling(component).size() > 0)
      read_patches(modes, component, solution);
  }
  for (std::size_t body = 0; body < patches_.size(); ++body) {
    patches_[body].add_solution(solution.patches[body], share(rows, body));
  }
  for (int anchor = 0; anchor < std::ssize(anchors_); ++anchor) {
    for (int layer = 0; layer < rows.rows; ++layer) {
      *rows.part(layer, offsets_.back() + anchor, 1, 1).data +=
          box_->anchor_drag(modes, anchors_[anchor], layer);
    }
  }
}

// Leaves the forcing in the scratch, and in its rows what the box's own solution lacks.
void ImmersedSolver::solve_without_bodies(const ImmersedProblem& problem,
                                          ImmersedSolution& solution) const {
  ImmersedSolution::Scratch& scratch = solution.scratch;
  for (Field& field : scratch.forcing) field.clear();
  if (problem.force != nullptr) {
    for (const Component component : kComponents) {
      const Field& given = (*problem.force)[component];
      scratch.fields[component].clear();
      if (given.empty()) continue;
      scratch.fields[component].assign(given, fluid_shares_[component].window());
      scratch.fields[component].weight_by(fluid_shares_[component], hull_);
    }
    box_->add_forcing(scratch.fields, scratch.forcing, scratch.box);
  }
  scratch.rows.reset(problem.layers, schur_size());
  if (schur_size() == 0 || drives_box(problem)) {
    box_->solve_within(schur_size() == 0 ? box_->grid().whole() : hull_, scratch.forcing,
                       problem.layers, problem.sides, scratch.modes, scratch.box);
    add_conditions(scratch.modes, scratch.rows.block(), solution);
  }
  for (int layer = 0; layer < static_cast<int>(problem.bodies.size()); ++layer) {
    for (std::size_t body = 0; body < problem.bodies[layer].size(); ++body) {
      const std::vector<Vector2>& velocities = problem.bodies[layer][body];
      for (const Component component : kVelocities) {
        if (patches_[body].coupling(component).size() == 0) continue;
        double* row = &scratch.rows(layer, offsets_[body] + patches_[body].offset(component));
        for (std::size_t node = 0; node < velocities.size(); ++node) {
          row[node] -= velocities[node][component];
        }
      }
    }
  }
}

Window ImmersedSolver::cells_to_read(const ImmersedProblem& problem) const {
  const Grid& grid = box_->grid();
  if (!problem.reading.last || has_flow_rate(problem)) return grid.whole();
  return hull(hull_,
              hull(grid.inside(problem.reading.velocity), grid.inside(problem.reading.pressure)));
}

void ImmersedSolver::solve_modes(const ImmersedProblem& problem, ImmersedSolution& solution) const {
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
    add_extensions({}, scratch.forcing, problem.reading.loads ? &solution.forcing : nullptr,
                   scratch);
    box_->solve_within(cells_to_read(problem), scratch.forcing, problem.layers, problem.sides,
                       scratch.modes, scratch.box);
  }
}

void ImmersedSolver::solve(const ImmersedProblem& problem, ImmersedSolution& solution) const {
  solve_modes(problem, solution);
  meet_flow_rates(problem, solution);
  for (Field& field : solution.fields) field.clear();
  solution.scratch.patches_read.fill(false);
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
    const Window wanted =
        box_->grid().inside(component == kP ? problem.reading.pressure : problem.reading.velocity);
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
