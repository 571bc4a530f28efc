// Stokes flow past a cylinder in a channel: its drag, and then its torque when it spins.
#include <cstdio>

#include "core/api/ibse.h"

int main() try {
  ibse::Model model;
  model.geometry.domain = {{-20, 20}, {-2, 2}};
  model.geometry.sides[ibse::kRight] = ibse::SideKind::outflow;  // The others take a velocity.
  model.geometry.bodies = {ibse::circle({0, 0}, 1)};
  model.fluid.viscosity = 1;
  model.drive.sides[ibse::kLeft][ibse::kU].function = [](ibse::Vector2 at) {
    return 3 * (4 - at.y * at.y) / 8;
  };

  const ibse::SteadySolver solver(model);  // This is the costly part.
  const ibse::Observation flow = solver.solve();
  std::printf("drag %.2f\n", flow.bodies[0].exchange.force.x);
  for (const std::string& warning : flow.warnings) std::printf("warning: %s\n", warning.c_str());

  ibse::Drive spinning;
  spinning.bodies.emplace_back().spin.function = [](ibse::Vector2) { return 1.0; };
  std::printf("torque %.2f\n", solver.solve(spinning).bodies[0].exchange.torque);
} catch (const ibse::Error& error) {
  std::fprintf(stderr, "%s: %s\n", error.key().c_str(), error.what());
  return 1;
}
