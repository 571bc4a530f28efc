#include "core/schur/direct_solver.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/error.h"

namespace ibse {
namespace {

// Residuals of a trial solve. A force's error is at most about a seventh of one.
constexpr double kHarmless = 3e-8;
constexpr double kNegligible = 1e-9;

// Forming columns needs no back-substitution, so it gains more from a batch that stays in the
// cache.
int column_batch(const Grid& grid) {
  constexpr int kCellsPerBatch = 32000;
  return std::clamp(kCellsPerBatch / (grid.axes[0].cells() * grid.axes[1].cells()), 1, 8);
}

// A batch stays within one component of one patch, so that the others cost nothing.
std::vector<Range> column_batches(const BlockSystem& system) {
  std::vector<Range> batches;
  const auto add_batches = [&, most = column_batch(system.box().grid())](Range all) {
    for (int first = all.first; first < all.end(); first += most)
      batches.push_back({first, std::min(most, all.end() - first)});
  };
  const PlacedWalls& walls = system.walls();
  for (std::size_t index = 0; index < walls.patches().size(); ++index) {
    const Patch& patch = walls.patches()[index];
    for (const Component component : kComponents) {
      add_batches({walls.first_multiplier(index) + patch.offset(component),
                   patch.coupling(component).size()});
    }
  }
  add_batches({walls.multipliers(), system.size() - walls.multipliers()});
  return batches;
}

Matrix schur_columns(const BlockSystem& system, const Monitor& monitor) {
  const int size = system.size();
  const std::vector<Range> batches = column_batches(system);
  Matrix columns(size, size);
  std::vector<ImmersedSolution> workspaces(monitor.threads);
  parallel_for(static_cast<int>(batches.size()), monitor.threads, [&](int index, int worker) {
    const Range batch = batches[index];
    if (worker == 0) monitor.report("forming the Schur complement", 1.0 * batch.first / size);
    Matrix& units = workspaces[worker].scratch.multipliers;
    units.reset(batch.count, size);
    for (int layer = 0; layer < batch.count; ++layer) units(layer, batch.first + layer) = 1;
    system.apply(units.block(), columns.block().part(batch.first, 0, batch.count, size),
                 workspaces[worker]);
  });
  return columns;
}

// Solves for one right-hand side, replaces it by its residual, and returns that one's largest
// entry.
double leave_residual(const BlockSystem& system, const Lu& factors, Matrix& wanted) {
  Matrix unknowns = wanted;
  factors.solve(unknowns);
  Matrix found(1, system.size());
  ImmersedSolution workspace;
  system.apply(unknowns.block(), found.block(), workspace);
  double worst = 0;
  for (int index = 0; index < system.size(); ++index) {
    const double miss = std::abs(wanted(0, index) -= found(0, index));
    worst = std::isnan(miss) ? kInfinity : std::max(worst, miss);
  }
  return worst;
}

// The complement is ill-conditioned, so only a residual is sure to be small.
void check_stored_factors(const BlockSystem& system, const Lu& factors) {
  if (factors.size() != system.size()) refuse("", "the stored factors are of the wrong size");
  if (system.size() == 0) return;
  Matrix unknowns(1, system.size());
  for (int index = 0; index < system.size(); ++index)
    unknowns(0, index) = std::sin(1.0 + 7.0 * index * index);
  Matrix wanted(1, system.size());
  ImmersedSolution workspace;
  system.apply(unknowns.block(), wanted.block(), workspace);
  const double size = largest_magnitude(std::span(wanted.row(0), system.size()));
  if (!(leave_residual(system, factors, wanted) <= 1e-9 * size))
    refuse("", "the stored factors are not those of this problem");
}

// A typical right-hand side: walls that all slide along x at unit speed.
Matrix sliding_walls(const BlockSystem& system) {
  const PlacedWalls& walls = system.walls();
  Matrix sliding(1, system.size());
  for (std::size_t index = 0; index < walls.patches().size(); ++index)
    std::fill_n(&sliding(0, walls.first_multiplier(index)), walls.patches()[index].nodes(), 1.0);
  return sliding;
}

}  // namespace

DirectSolver::DirectSolver(const BlockSystem& system, const Monitor& monitor,
                           std::optional<Lu> stored)
    : factors_(stored ? std::move(*stored) : Lu(schur_columns(system, monitor), monitor)) {
  if (stored.has_value()) check_stored_factors(system, factors_);
  constexpr int kMostPasses = 4;
  if (system.walls().patches().empty()) return;
  Matrix residual = sliding_walls(system);
  round_off_ = leave_residual(system, factors_, residual);
  while (corrections_ < kMostPasses && round_off_ > kHarmless) {
    const double refined = leave_residual(system, factors_, residual);
    if (!(refined < round_off_)) break;
    round_off_ = refined;
    ++corrections_;
  }
}

bool DirectSolver::is_last(const Refinement& state) const {
  if (state.control.tolerance >= IterationControl::kRough) return true;
  const bool once_more =
      state.control.thorough && round_off_ > kNegligible && round_off_ <= kHarmless;
  return state.corrections >= corrections_ + (once_more ? 1 : 0);
}

bool DirectSolver::solve(Matrix& rows, Refinement& /*state*/) const {
  factors_.solve(rows);
  return true;
}

}  // namespace ibse
