#pragma once

#include <string>
#include <variant>

#include "server/rpc/engine.h"

namespace ibse::server {

struct Settings {
  std::string listen = "127.0.0.1:50051";
  std::string log_level = "info";
  bool is_private = false;
  Resources resources;
};

// From the flags and their variables. Returns an exit status when the program should stop: after
// --help or --version, or a usage error that it has printed.
std::variant<Settings, int> read_settings(int count, char** arguments);

}  // namespace ibse::server
