#pragma once

#include <array>
#include <string>

namespace ibse::client {

// Each is empty unless it was given.
struct OutputOptions {
  std::string history;
  std::string surface;
  std::string fields;
  std::string picture;
  std::string show;
  std::string view;
  std::string range;
};

struct OutputFlag {
  const char* name;
  const char* value;
  const char* help;
  std::string OutputOptions::*option;
  bool for_check = false;  // As well as for the commands that solve.
};

inline constexpr std::array kOutputFlags{
    OutputFlag{"--history", "F.csv", "Write the forces and probes at every step",
               &OutputOptions::history},
    OutputFlag{"--surface", "F.csv", "Write the pressure, shear and traction along each wall",
               &OutputOptions::surface},
    OutputFlag{"--fields", "F.vtr|F.pvd", "Write the last fields for ParaView, or a series of them",
               &OutputOptions::fields},
    OutputFlag{"--picture", "F.png", "Draw the flow; with check, the bodies and the grid",
               &OutputOptions::picture, true},
    OutputFlag{"--show", "QUANTITY",
               "Colour the picture by speed (the default), pressure or vorticity",
               &OutputOptions::show},
    OutputFlag{"--view", "L,R,B,T|domain", "The part to draw (default: round the bodies)",
               &OutputOptions::view, true},
    OutputFlag{"--range", "LOW,HIGH", "The values at the ends of the colour bar",
               &OutputOptions::range},
};

}  // namespace ibse::client
