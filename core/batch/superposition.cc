#include "core/batch/superposition.h"

#include <cblas.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/blas.h"
#include "core/base/gmres.h"

namespace ibse {
namespace {

// A remainder this small, as a share of the whole, is far below a solve's own round-off.
constexpr double kNegligible = 1e-13;
// Beyond this, a solve must say whether the result overflows.
constexpr double kLargestSafe = 1e100;

// The whole matrix is worth having once a stream has needed this share of its columns.
constexpr double kShareOfColumns = 0.25;

constexpr int kSideSlots = 8;
constexpr int kFlowRateSlots = 2;  // They come last, and hold speeds like the rest.

void add_multiple(const std::vector<double>& source, double factor, std::vector<double>& sum) {
  const BlasPermit permit;
  cblas_daxpy(static_cast<int>(source.size()), factor, source.data(), 1, sum.data(), 1);
}

// Leaves the remainder in `values`. It stops as soon as that is negligible, so values that come
// again get the very same weights, however the basis has grown.
std::vector<double> project(const std::vector<std::vector<double>>& basis,
                            std::vector<double>& values) {
  const double size = euclidean_norm(values);
  double unexplained = 1;  // A share of the size squared, good to round-off only.
  std::vector<double> weights;
  const BlasPermit permit;
  for (const std::vector<double>& known : basis) {
    const double weight = weights.emplace_back(
        cblas_ddot(static_cast<int>(known.size()), known.data(), 1, values.data(), 1));
    add_multiple(known, -weight, values);
    unexplained -= (weight / size) * (weight / size);
    if (unexplained < 1e-12 && euclidean_norm(values) <= kNegligible * size) break;
  }
  return weights;
}

}  // namespace

Superposition::Superposition(const Discretisation& discretisation, StokesSolve solve, Share share)
    : discretisation_(discretisation),
      solve_(std::move(solve)),
      share_(std::move(share)),
      slots_(kSideSlots + 2 * discretisation.bodies.size() + kFlowRateSlots) {}

bool Superposition::suits(const SteadyProblem& problem) {
  const Outputs& outputs = problem.outputs;
  const Fields& force = problem.forcing.force;
  return !problem.fluid.convects && !outputs.fields && !outputs.exact && outputs.walls.empty() &&
         !outputs.recirculation &&
         std::all_of(force.begin(), force.end(), [](const Field& one) { return one.empty(); });
}

std::vector<double> Superposition::pack(const Forcing& forcing) {
  std::vector<double> values(length_);
  const auto place = [&](std::size_t index, std::size_t count) {
    Slot& slot = slots_[index];
    if (slot.first < 0 && count > 0) {
      slot = {length_, static_cast<int>(count)};
      values.resize(length_ += slot.count);
    }
    return values.begin() + std::max(0, slot.first);
  };
  for (int slot = 0; slot < kSideSlots; ++slot) {
    const std::vector<double>& given = forcing.sides[slot / 2][slot % 2];
    std::copy(given.begin(), given.end(), place(slot, given.size()));
  }
  for (std::size_t slot = 0; slot < 2 * forcing.bodies.size(); ++slot) {
    const std::vector<Vector2>& given = forcing.bodies[slot / 2];
    std::transform(given.begin(), given.end(), place(kSideSlots + slot, given.size()),
                   [&](Vector2 velocity) { return velocity[static_cast<int>(slot % 2)]; });
  }
  for (const int direction : {0, 1}) {
    if (const auto& rate = flow_rate_along(forcing, direction))
      *place(slots_.size() - kFlowRateSlots + direction, 1) =
          *rate / discretisation_.grid.domain()[1 - direction].length();
  }
  return values;
}

SteadyProblem Superposition::unpack(std::span<const double> values) const {
  SteadyProblem problem = pattern_.value();
  const auto part = [&](std::size_t index) {
    const Slot& slot = slots_[index];
    const bool held = slot.first >= 0 && slot.first < std::ssize(values);
    return held ? values.subspan(slot.first, slot.count) : values.first(0);
  };
  Forcing& forcing = problem.forcing;
  for (int slot = 0; slot < kSideSlots; ++slot) {
    const auto given = largest_magnitude(part(slot)) > 0 ? part(slot) : values.first(0);
    forcing.sides[slot / 2][slot % 2].assign(given.begin(), given.end());
  }
  for (std::size_t body = 0; body < forcing.bodies.size(); ++body) {
    const auto u = part(kSideSlots + 2 * body);
    const auto v = part(kSideSlots + 2 * body + 1);
    forcing.bodies[body].resize(u.size());
    for (std::size_t node = 0; node < u.size(); ++node)
      forcing.bodies[body][node] = {u[node], v[node]};
  }
  for (const int direction : {0, 1}) {
    if (auto& rate = flow_rate_along(forcing, direction))
      rate = part(slots_.size() - kFlowRateSlots + direction)[0] *
             discretisation_.grid.domain()[1 - direction].length();
  }
  return problem;
}

std::optional<Superposition::Expansion> Superposition::expand(const SteadyProblem& problem) {
  if (!pattern_) pattern_ = problem;
  const bool alike =
      problem.fluid.viscosity == pattern_->fluid.viscosity &&
      problem.fluid.viscosity < kLargestSafe &&
      problem.forcing.flow_rate.has_value() == pattern_->forcing.flow_rate.has_value() &&
      problem.forcing.flow_rate_y.has_value() == pattern_->forcing.flow_rate_y.has_value();
  if (!alike) return std::nullopt;

  std::vector<double> elsewhere = pack(problem.forcing);
  std::vector<double> on_bodies(elsewhere.size());
  for (const Slot& slot :
       std::span(slots_).subspan(kSideSlots, slots_.size() - kSideSlots - kFlowRateSlots)) {
    if (slot.first >= 0)
      std::swap_ranges(&elsewhere[slot.first], &elsewhere[slot.first] + slot.count,
                       &on_bodies[slot.first]);
  }
  Expansion expansion;
  if (!add_part(std::move(elsewhere), false, expansion) ||
      !add_part(std::move(on_bodies), true, expansion) ||
      (expansion.weights.empty() && !expansion.by_matrix))
    return std::nullopt;
  return expansion;
}

bool Superposition::add_part(std::vector<double> values, bool on_bodies, Expansion& expansion) {
  if (std::ranges::all_of(values, [](double value) { return value == 0; })) return true;
  const double size = euclidean_norm(values);
  if (!(size < kLargestSafe && size > 1 / kLargestSafe)) return false;
  std::vector<double> remainder = values;
  std::vector<double> weights = project(basis_, remainder);
  if (euclidean_norm(remainder) > kNegligible * size) {
    if (on_bodies && matrix_) {
      expansion.by_matrix = true;
      return true;
    }
    project(basis_, remainder);  // Restores what the first pass lost to cancellation.
    if (const double rest = euclidean_norm(remainder); rest > kNegligible * size) {
      const std::size_t outputs = linear_output_bound(discretisation_, pattern_.value().outputs);
      if ((basis_.size() + 1) * (length_ + outputs) > kMostKeptValues) return false;
      for (double& value : remainder) value /= rest;
      basis_.push_back(std::move(remainder));
      if (on_bodies) ++body_vectors_;
      weights = project(basis_, values);
    }
  }
  expansion.weights.resize(std::max(expansion.weights.size(), weights.size()));
  add_multiple(weights, 1, expansion.weights);
  return true;
}

bool Superposition::wants_matrix() const {
  return !matrix_ &&
         body_vectors_ >
             kShareOfColumns * static_cast<double>(BodyResponse::columns(discretisation_)) &&
         BodyResponse::fits(discretisation_, pattern_.value().outputs);
}

std::vector<std::optional<Superposition::Expansion>> Superposition::expand_all(
    std::span<const SteadyProblem> problems) {
  std::vector<std::optional<Expansion>> expansions;
  while (expansions.size() < problems.size()) {
    expansions.push_back(expand(problems[expansions.size()]));
    if (!wants_matrix()) continue;
    const auto build = [&] {
      return std::make_shared<const BodyResponse>(discretisation_, pattern_.value(), solve_);
    };
    matrix_ = share_ ? share_(pattern_.value(), build) : build();
    shape_ = matrix_->shape();
    // Starts again, so as not to solve for vectors that the matrix makes needless.
    basis_.resize(responses_.size());
    expansions.clear();
  }
  return expansions;
}

void Superposition::solve_new_vectors() {
  const std::size_t most = ImmersedSolver::batch_size(discretisation_.grid);
  while (responses_.size() < basis_.size()) {
    std::vector<SteadyProblem> batch;
    for (std::size_t next = responses_.size(); next < basis_.size() && batch.size() < most; ++next)
      batch.push_back(unpack(basis_[next]));
    for (Observation& observation : solve_(batch)) {
      append_linear_outputs(observation, responses_.emplace_back());
      shape_ = std::move(observation);
    }
  }
}

Observation Superposition::combine(const Expansion& expansion, const Forcing& forcing) const {
  std::vector<double> sum(matrix_ ? matrix_->rows() : responses_.front().size());
  for (std::size_t index = 0; index < expansion.weights.size(); ++index)
    add_multiple(responses_[index], expansion.weights[index], sum);
  if (expansion.by_matrix) matrix_->add(forcing.bodies, sum);
  return with_linear_outputs(shape_, sum);
}

std::vector<Observation> Superposition::solve(std::span<const SteadyProblem> problems) {
  const std::vector<std::optional<Expansion>> expansions = expand_all(problems);
  solve_new_vectors();
  std::vector<Observation> results;
  for (std::size_t index = 0; index < problems.size(); ++index) {
    const SteadyProblem& problem = problems[index];
    if (const auto& known = expansions[index]) {
      Observation& result = results.emplace_back(combine(*known, problem.forcing));
      measure_disagreements(discretisation_, problem.fluid.viscosity, problem.forcing.bodies,
                            result);
      add_steady_warnings(discretisation_, problem, result);
    } else {
      results.push_back(std::move(solve_({&problem, 1}).front()));
    }
  }
  return results;
}

}  // namespace ibse
