#include "core/schur/direct_solver.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/error.h"

namespace ibse {
namespace {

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

// Solves for one right-hand side, and returns the largest residual as a share of its largest entry.
double relative_residual(const BlockSystem& system, const Lu& factors, const Matrix& wanted) {
  Matrix unknowns = wanted;
  factors.solve(unknowns);
  Matrix found(1, system.size());
  ImmersedSolution workspace;
  system.apply(unknowns.block(), found.block(), workspace);
  double worst = 0;
  for (int index = 0; index < system.size(); ++index) {
    const double miss = std::abs(found(0, index) - wanted(0, index));
    worst = std::isnan(miss) ? kInfinity : std::max(worst, miss);
  }
  return worst / largest_magnitude(std::span(wanted.row(0), system.size()));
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
  if (!(relative_residual(system, factors, wanted) <= 1e-9))
    refuse("", "the stored factors are not those of this problem");
}

// That of one typical solve: for walls that all slide along x.
double trial_residual(const BlockSystem& system, const Lu& factors) {
  const PlacedWalls& walls = system.walls();
  if (walls.patches().empty()) return 0;
  Matrix sliding(1, system.size());
  for (std::size_t index = 0; index < walls.patches().size(); ++index)
    std::fill_n(&sliding(0, walls.first_multiplier(index)), walls.patches()[index].nodes(), 1.0);
  return relative_residual(system, factors, sliding);
}

}  // namespace

DirectSolver::DirectSolver(const BlockSystem& system, const Monitor& monitor,
                           std::optional<Lu> stored)
    : factors_(stored ? std::move(*stored) : Lu(schur_columns(system, monitor), monitor)) {
  if (stored.has_value()) check_stored_factors(system, factors_);
  constexpr double kHarmless = 2e-9;
  constexpr int kMostPasses = 4;
  constexpr double kHopeless = 0.1;
  // Each correction multiplies the residual by about what the first solve leaves.
  const double first = round_off_ = trial_residual(system, factors_);
  for (; corrections_ < kMostPasses && first < kHopeless && round_off_ > kHarmless; ++corrections_)
    round_off_ *= first;
}

bool DirectSolver::solve(Matrix& rows, Refinement& /*state*/) const {
  factors_.solve(rows);
  return true;
}

}  // namespace ibse
