#include "core/flow/superposition.h"

#include <cblas.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/gmres.h"

namespace ibse {
namespace {

// A remainder this small, as a share of the whole, is far below a solve's own round-off.
constexpr double kNegligible = 1e-13;
// The basis and its responses stay within this many numbers, so that they cost less than a solve.
constexpr std::size_t kMostKeptValues = 1U << 20U;
// Beyond this, a solve must say whether the result overflows.
constexpr double kLargestSafe = 1e100;

constexpr int kSideSlots = 8;

// Visits every number of a result that is linear in the boundary values.
template <typename Visit>
void for_each_output(Observation& observation, const Visit& visit) {
  const auto visit_vector = [&](Vector2& vector) {
    visit(vector.x);
    visit(vector.y);
  };
  for (BodyLoads& body : observation.bodies) {
    for (Load* load : {&body.exchange, &body.stress}) {
      visit_vector(load->force);
      visit(load->torque);
    }
    for (WallPoint& point : body.wall) {
      visit_vector(point.traction);
      visit(point.pressure);
    }
  }
  for (FlowState& state : observation.probes) {
    visit_vector(state.velocity);
    visit(state.pressure);
  }
  if (observation.flux) visit_vector(*observation.flux);
  if (observation.driving_gradient) visit(*observation.driving_gradient);
}

void add_multiple(const std::vector<double>& source, double factor, std::vector<double>& sum) {
  cblas_daxpy(static_cast<int>(source.size()), factor, source.data(), 1, sum.data(), 1);
}

// Leaves the remainder in `values`. It stops as soon as that is negligible, so values that come
// again get the very same weights, however the basis has grown.
std::vector<double> project(const std::vector<std::vector<double>>& basis,
                            std::vector<double>& values) {
  const double size = euclidean_norm(values);
  double unexplained = 1;  // A share of the size squared, good to round-off only.
  std::vector<double> weights;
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

Superposition::Superposition(const Discretisation& discretisation, Solve solve)
    : discretisation_(discretisation),
      solve_(std::move(solve)),
      slots_(kSideSlots + 2 * discretisation.bodies.size() + 1) {}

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
  if (forcing.flow_rate)  // As a speed, like the rest.
    *place(slots_.size() - 1, 1) = *forcing.flow_rate / discretisation_.grid.domain().y.length();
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
  if (forcing.flow_rate)
    forcing.flow_rate = part(slots_.size() - 1)[0] * discretisation_.grid.domain().y.length();
  return problem;
}

std::optional<std::vector<double>> Superposition::expand(std::vector<double> values) {
  std::vector<double> on_sides(values.size());
  for (const Slot& slot : std::span(slots_).first(kSideSlots)) {
    if (slot.first >= 0)
      std::swap_ranges(&values[slot.first], &values[slot.first] + slot.count,
                       &on_sides[slot.first]);
  }
  std::vector<double> weights;
  for (std::vector<double>* part : {&on_sides, &values}) {
    if (std::ranges::all_of(*part, [](double value) { return value == 0; })) continue;
    const std::optional<std::vector<double>> found = expand_part(std::move(*part));
    if (!found) return std::nullopt;
    weights.resize(std::max(weights.size(), found->size()));
    add_multiple(*found, 1, weights);
  }
  return weights.empty() ? std::nullopt : std::optional(std::move(weights));
}

std::optional<std::vector<double>> Superposition::expand_part(std::vector<double> values) {
  const double size = euclidean_norm(values);
  if (!(size < kLargestSafe && size > 1 / kLargestSafe)) return std::nullopt;
  std::vector<double> remainder = values;
  std::vector<double> weights = project(basis_, remainder);
  if (euclidean_norm(remainder) <= kNegligible * size) return weights;
  project(basis_, remainder);  // Restores what the first pass lost to cancellation.
  const double rest = euclidean_norm(remainder);
  if (rest <= kNegligible * size) return weights;
  std::size_t outputs = 0;
  for (const BodyLayout& body : discretisation_.bodies) outputs += 3 * body.nodes.size();
  outputs += 3 * pattern_.value().outputs.probes.size();
  if ((basis_.size() + 1) * (length_ + outputs) > kMostKeptValues) return std::nullopt;
  for (double& value : remainder) value /= rest;
  basis_.push_back(std::move(remainder));
  return project(basis_, values);
}

void Superposition::solve_new_vectors() {
  const std::size_t most = ImmersedSolver::batch_size(discretisation_.grid);
  while (responses_.size() < basis_.size()) {
    std::vector<SteadyProblem> batch;
    for (std::size_t next = responses_.size(); next < basis_.size() && batch.size() < most; ++next)
      batch.push_back(unpack(basis_[next]));
    for (Observation& observation : solve_(batch)) {
      std::vector<double>& response = responses_.emplace_back();
      for_each_output(observation, [&](double value) { response.push_back(value); });
      shape_ = std::move(observation);
    }
  }
}

Observation Superposition::combine(std::span<const double> weights) const {
  std::vector<double> sum(responses_.front().size());
  for (std::size_t index = 0; index < weights.size(); ++index)
    add_multiple(responses_[index], weights[index], sum);
  Observation result = shape_;
  auto next = sum.begin();
  for_each_output(result, [&](double& value) { value = *next++; });
  return result;
}

std::vector<Observation> Superposition::solve(std::span<const SteadyProblem> problems) {
  std::vector<std::optional<std::vector<double>>> weights;
  for (const SteadyProblem& problem : problems) {
    if (!pattern_) pattern_ = problem;
    const bool alike =
        problem.fluid.viscosity == pattern_->fluid.viscosity &&
        problem.fluid.viscosity < kLargestSafe &&
        problem.forcing.flow_rate.has_value() == pattern_->forcing.flow_rate.has_value();
    weights.push_back(alike ? expand(pack(problem.forcing)) : std::nullopt);
  }
  solve_new_vectors();
  std::vector<Observation> results;
  for (std::size_t index = 0; index < problems.size(); ++index) {
    const SteadyProblem& problem = problems[index];
    if (const auto& known = weights[index]) {
      Observation& result = results.emplace_back(combine(*known));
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
