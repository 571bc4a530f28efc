#pragma once

#include <array>
#include <string>

namespace ibse::client {

// Each is empty unless it was given.
struct OutputOptions {
  std::string history;
  std::string surface;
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
};

}  // namespace ibse::client
