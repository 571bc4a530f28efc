#include "core/schur/constraints.h"

namespace ibse {
namespace {

class AnchorConstraint final : public Constraint {
 public:
  AnchorConstraint(const BoxSolver& box, int anchor) : box_(box), anchor_(anchor) {}

  void add_forcing(std::span<const double> strengths, Modes& forcing,
                   ImmersedSolution::Scratch& /*scratch*/) const override {
    box_.add_anchor_force(forcing, anchor_, strengths);
  }

  std::vector<double> measure(const Modes& solution, int layers,
                              std::span<const SideValues> /*sides*/,
                              ImmersedSolution::Scratch& /*scratch*/) const override {
    std::vector<double> drags(layers);
    for (int layer = 0; layer < layers; ++layer)
      drags[layer] = box_.anchor_drag(solution, anchor_, layer);
    return drags;
  }

  double diagonal() const override { return -1; }

 private:
  const BoxSolver& box_;
  int anchor_;
};

class FlowRateConstraint final : public Constraint {
 public:
  FlowRateConstraint(const BoxSolver& box, const PlacedWalls& walls, int direction)
      : box_(box), walls_(walls), component_(kVelocities.at(direction)) {}

  void add_forcing(std::span<const double> strengths, Modes& forcing,
                   ImmersedSolution::Scratch& scratch) const override {
    const Field& share = walls_.fluid_share(component_);
    for (Field& field : scratch.on_hull) field.clear();
    Field& force = scratch.on_hull[component_];
    force.reset(share.window(), static_cast<int>(strengths.size()));
    for (int layer = 0; layer < force.layers(); ++layer)
      force.add_to_layer(layer, share, strengths[layer]);
    box_.add_forcing(scratch.on_hull, forcing, scratch.box);
  }

  std::vector<double> measure(const Modes& solution, int layers, std::span<const SideValues> sides,
                              ImmersedSolution::Scratch& scratch) const override {
    const Grid& grid = box_.grid();
    Field& velocity = scratch.on_hull[component_];
    box_.read(solution, sides, component_, grid.whole(), velocity, scratch.box);
    std::vector<double> rates(layers);
    for (int layer = 0; layer < layers; ++layer) {
      rates[layer] =
          walls_.integral_over_fluid(velocity, component_, layer) / grid.axes[component_].period();
    }
    return rates;
  }

 private:
  const BoxSolver& box_;
  const PlacedWalls& walls_;
  Component component_;
};

}  // namespace

std::unique_ptr<const Constraint> anchor_constraint(const BoxSolver& box, int anchor) {
  return std::make_unique<AnchorConstraint>(box, anchor);
}

std::unique_ptr<const Constraint> flow_rate_constraint(const BoxSolver& box,
                                                       const PlacedWalls& walls, int direction) {
  return std::make_unique<FlowRateConstraint>(box, walls, direction);
}

}  // namespace ibse
