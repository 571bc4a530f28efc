#include "core/schur/iterative_solver.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/base/error.h"
#include "core/base/gmres.h"

namespace ibse {
namespace {

constexpr int kMostDirections = 600;
constexpr int kLeastDirections = 100;
constexpr double kMostDirectionBytes = 1e9;
// It has stalled when so many iterations fail to gain a digit.
constexpr int kMostIterationsForADigit = 250;
constexpr int kMostCorrections = 8;

int directions_for(int unknowns) {
  return static_cast<int>(
      std::clamp<double>(kMostDirectionBytes / (1.0 * RecycledGmres::kBytesPerUnknown * unknowns),
                         kLeastDirections, kMostDirections));
}

[[noreturn]] void report_stalled_iteration(int iterations, double residual) {
  throw Error(ErrorKind::not_converged, "method.schur",
              fmt::format("the iteration stalled after {} steps, with a residual of {:.2g}; use "
                          "\"direct\", or another grid.spacing",
                          iterations, residual));
}

std::span<double> row_of(Matrix& matrix, int row) {
  return {matrix.row(row), static_cast<std::size_t>(matrix.columns())};
}

}  // namespace

IterativeSolver::IterativeSolver(const BlockSystem& system, const Monitor& monitor)
    : system_(system),
      basis_(system.walls(), monitor),
      circulant_(system.walls(), BodyCoupling::size_for(system.discretisation()) > 0, monitor),
      coupling_(system.walls(), circulant_, monitor) {
  const int first = system.walls().multipliers();
  constraint_data_.reset(system.size() - first, system.size());
  ImmersedSolution workspace;
  for (int index = 0; index < constraint_data_.rows(); ++index) {
    monitor.poll();
    std::vector<double> trial(system.size());
    trial[first + index] = 1;
    const std::span data = row_of(constraint_data_, index);
    multiply_by_schur(trial, data, workspace);
    precondition_walls(data);
    for (double& value : data) value = -value;
    std::ranges::copy(std::span(trial).subspan(first), data.begin() + first);
    multiply_by_schur(data, trial, workspace);
    constraint_pivots_.push_back(trial[first + index]);
  }
}

double IterativeSolver::estimate_bytes(const Discretisation& discretisation) {
  // Copies of a shape share their matrices, and have the same length.
  std::vector<std::pair<std::size_t, double>> shapes;
  double values = std::pow(BodyCoupling::size_for(discretisation), 2);
  const Method& method = discretisation.method;
  const double per_pair =
      std::pow(method.multipliers(kU), 2) + std::pow(method.multipliers(kP), 2) + 2;
  for (const BodyLayout& body : discretisation.bodies) {
    const auto is_copy = [&](const auto& shape) {
      return shape.first == body.nodes.size() &&
             std::abs(shape.second - (body.nodes[1].position - body.nodes[0].position).x) <
                 1e-8 * discretisation.spacing;
    };
    if (std::ranges::any_of(shapes, is_copy)) continue;
    shapes.emplace_back(body.nodes.size(), (body.nodes[1].position - body.nodes[0].position).x);
    values += per_pair * std::pow(body.nodes.size(), 2);
  }
  constexpr double kUsualDirections = 150;
  return sizeof(double) * values +
         kUsualDirections * RecycledGmres::kBytesPerUnknown * discretisation.multipliers();
}

std::size_t IterativeSolver::bytes() const {
  return basis_.bytes() + circulant_.bytes() + coupling_.bytes() + constraint_data_.bytes();
}

void IterativeSolver::precondition_walls(std::span<double> rows) const {
  circulant_.apply(rows);
  coupling_.apply(rows);
}

// The constraints are eliminated as in a block triangular system.
void IterativeSolver::precondition(std::span<double> rows) const {
  precondition_walls(rows);
  const int first = system_.walls().multipliers();
  for (int index = 0; index < constraint_data_.rows(); ++index) {
    const double strength = rows[first + index] /= constraint_pivots_[index];
    for (int entry = 0; entry < first; ++entry)
      rows[entry] += strength * constraint_data_(index, entry);
  }
}

void IterativeSolver::multiply_by_schur(std::span<const double> data, std::span<double> rows,
                                        ImmersedSolution& workspace) const {
  const int size = system_.size();
  std::vector<double> multipliers(data.begin(), data.end());
  basis_.to_multipliers(multipliers);
  std::ranges::fill(rows, 0.0);
  system_.apply({multipliers.data(), 1, size, size}, {rows.data(), 1, size, size}, workspace);
}

void IterativeSolver::iterate(std::span<double> vector, double first_size,
                              Refinement& state) const {
  const IterationControl& control = state.control;
  std::optional<RecycledGmres>& gmres =
      control.recycled != nullptr ? *control.recycled : state.gmres;
  if (!gmres) gmres.emplace(directions_for(system_.size()));
  int& iterations = state.workspace.iterations;
  double milestone = kInfinity;
  int deadline = 0;
  const auto watch = [&](double residual) {
    if (control.monitor != nullptr) {
      const double done = std::log(residual / first_size) / std::log(control.tolerance);
      control.monitor->report("iterating", std::clamp(done, 0.0, 1.0));
    }
    if (residual < milestone) {
      milestone = residual / 10;
      deadline = iterations + kMostIterationsForADigit;
    }
    return iterations < deadline;
  };
  // Aiming a little low leaves room for round-off, which saves another correction.
  const double target = (is_last(state) ? 1 : 0.7) * control.tolerance * first_size;
  const double reached = gmres->solve(
      [&](std::span<const double> data, std::span<double> product) {
        multiply_by_schur(data, product, state.workspace);
        precondition(product);
        ++iterations;
      },
      vector, target, watch);
  if (!(reached <= target)) report_stalled_iteration(iterations, reached / first_size);
}

bool IterativeSolver::solve(Matrix& rows, Refinement& state) const {
  bool corrected = false;
  for (int layer = 0; layer < rows.rows(); ++layer) {
    const std::span vector = row_of(rows, layer);
    precondition(vector);
    const double size = euclidean_norm(vector);
    if (state.corrections == 0) state.first_sizes.push_back(size);
    const double first_size = state.first_sizes[layer];
    if (!std::isfinite(first_size)) return true;  // The caller finds the overflow.
    if (size <= state.control.tolerance * first_size) {
      std::ranges::fill(vector, 0.0);
      continue;
    }
    if (state.corrections == kMostCorrections)
      report_stalled_iteration(state.workspace.iterations, size / first_size);
    iterate(vector, first_size, state);
    basis_.to_multipliers(vector);
    corrected = true;
  }
  return corrected;
}

bool IterativeSolver::is_last(const Refinement& state) const {
  return state.control.tolerance >= IterationControl::kRough ||
         !std::ranges::all_of(state.first_sizes, [](double size) { return std::isfinite(size); });
}

}  // namespace ibse
