#include "core/batch/body_response.h"

#include <cblas.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include "core/base/blas.h"

namespace ibse {
namespace {

int components_of(const Discretisation& discretisation) {
  return static_cast<int>(discretisation.equation().diffusing_slots().size());
}

// The Hartley transform: a square matrix of waves that is symmetric and its own inverse.
std::vector<double> waves_on(std::size_t nodes) {
  const auto count = static_cast<double>(nodes);
  std::vector<double> waves(nodes * nodes);
  for (std::size_t index = 0; index < waves.size(); ++index) {
    const auto phase = static_cast<double>((index / nodes) * (index % nodes) % nodes);
    const double angle = 2 * std::numbers::pi * phase / count;
    waves[index] = (std::cos(angle) + std::sin(angle)) / std::sqrt(count);
  }
  return waves;
}

}  // namespace

std::size_t BodyResponse::columns(const Discretisation& discretisation) {
  std::size_t nodes = 0;
  for (const BodyLayout& body : discretisation.bodies) nodes += body.nodes.size();
  return components_of(discretisation) * nodes;
}

bool BodyResponse::fits(const Discretisation& discretisation, const Outputs& outputs) {
  return columns(discretisation) * linear_output_bound(discretisation, outputs) <= kMostKeptValues;
}

BodyResponse::BodyResponse(const Discretisation& discretisation, SteadyProblem pattern,
                           const StokesSolve& solve)
    : components_(components_of(discretisation)) {
  pattern.forcing = at_rest(pattern.forcing);
  pattern.forcing.bodies.resize(discretisation.bodies.size());

  // Round-off is far larger for a rough velocity than for a smooth one. Solving for waves, not for
  // single nodes, keeps that of the rough ones out of the smooth ones' results.
  const std::size_t most = ImmersedSolver::batch_size(discretisation.grid);
  for (std::size_t body = 0; body < discretisation.bodies.size(); ++body) {
    const std::size_t nodes = discretisation.bodies[body].nodes.size();
    const std::vector<double> waves = waves_on(nodes);
    std::vector<double> responses;
    for (std::size_t first = 0; first < components_ * nodes; first += most) {
      std::vector<SteadyProblem> batch(std::min(most, components_ * nodes - first), pattern);
      for (std::size_t column = first; column < first + batch.size(); ++column) {
        const Vector2 direction = column % components_ == 0 ? Vector2{1, 0} : Vector2{0, 1};
        for (const double value : std::span(waves).subspan(column / components_ * nodes, nodes))
          batch[column - first].forcing.bodies[body].push_back(value * direction);
      }
      for (Observation& observation : solve(batch)) {
        append_linear_outputs(observation, responses);
        if (rows_ == 0) rows_ = responses.size();
        shape_ = std::move(observation);
      }
    }
    const int height = static_cast<int>(components_ * rows_);
    const int width = static_cast<int>(nodes);
    const BlasPermit permit;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, height, width, width, 1,
                responses.data(), height, waves.data(), width, 0,
                blocks_.emplace_back(responses.size()).data(), height);
  }
}

void BodyResponse::add(const BodyVelocities& bodies, std::span<double> outputs) const {
  const int rows = static_cast<int>(rows_);
  std::vector<double> values;
  for (std::size_t body = 0; body < bodies.size(); ++body) {
    values.clear();
    for (const Vector2& velocity : bodies[body]) {
      for (int component = 0; component < components_; ++component)
        values.push_back(velocity[component]);
    }
    const BlasPermit permit;
    cblas_dgemv(CblasColMajor, CblasNoTrans, rows, static_cast<int>(values.size()), 1,
                blocks_[body].data(), rows, values.data(), 1, 1, outputs.data(), 1);
  }
}

}  // namespace ibse
