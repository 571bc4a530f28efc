#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "core/base/monitor.h"
#include "core/base/recycled_gmres.h"
#include "core/box/box_solver.h"

namespace ibse {

// The velocity at each node of each body. An empty list stands for zero.
using BodyVelocities = std::vector<std::vector<Vector2>>;

// How much of a solution to take out of mode space. The windows are of cells, and may be empty.
struct Reading {
  Window velocity;
  Window pressure;
  bool loads = true;          // The velocity on the patches, and their forcing.
  bool wall_pressure = true;  // The pressure on them too.
  bool last = false;          // No later read() will ask for more.
};

// How accurately to solve, and how to run an iteration.
struct IterationControl {
  // The relative residual at which forces agree with those from factors to 1e-8.
  static constexpr double kFullAccuracy = 2e-10;

  // A solve this rough is far above round-off, so it needs no refinement.
  static constexpr double kRough = 1e-5;

  const Monitor* monitor = nullptr;  // For progress and cancelling.
  double tolerance = kFullAccuracy;
  // Keeps the search directions from solve to solve, which gives each a good first guess. It must
  // start empty, and serve one solver only.
  std::optional<RecycledGmres>* recycled = nullptr;
  // On factors, refines even the round-off that is too small to show in a force.
  bool thorough = false;
};

// Right-hand sides, one to a layer.
struct ImmersedProblem {
  int layers = 1;
  // On the whole grid, or empty. It must continue smoothly a few cells into each solid.
  const Fields* force = nullptr;
  std::span<const SideValues> sides;       // One a layer, or none.
  std::span<const BodyVelocities> bodies;  // One a layer, or none.
  Reading reading;
  // One a layer, or none. Where there is one, a uniform force along x is added to meet it.
  std::span<const std::optional<double>> flow_rates;
  std::span<const std::optional<double>> flow_rates_y;  // The same along y.
  IterationControl iteration;

  std::span<const std::optional<double>> flow_rates_along(int direction) const {
    return direction == 0 ? flow_rates : flow_rates_y;
  }
};

// The result of a solve, and its scratch space: reuse it, on one thread at a time.
struct ImmersedSolution {
  Fields fields;                // At least where they were asked for. Not physical inside a solid.
  std::vector<Fields> patches;  // The same values, on each body's patch.
  std::vector<Fields> forcing;  // What each body's extension added: mask * A xi.
  std::vector<double> driving;  // For each layer, the force that meets its flow rate along x.

  struct Scratch {
    BoxScratch box;
    Modes forcing;
    Modes modes;
    Fields fields;
    Fields extension;
    Fields trimmed;
    Matrix multipliers;
    Matrix rows;
    std::array<bool, 3> patches_read{};
    Fields on_hull;  // All the patches at once.
  } scratch;

  std::vector<double> driving_y;  // As `driving`, along y.
  int iterations = 0;             // Products with the Schur complement: none on factors.

  const std::vector<double>& driving_along(int direction) const {
    return direction == 0 ? driving : driving_y;
  }
};

}  // namespace ibse
