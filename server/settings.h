#pragma once

#include <string>
#include <variant>
#include <vector>

#include "server/access/gate.h"
#include "server/engine/engine.h"
#include "server/jobs/job_settings.h"

namespace ibse::server {

struct Settings {
  std::string listen = "127.0.0.1:50051";
  // These are empty unless they were given.
  std::string data_folder;
  std::string health;
  std::string metrics;
  std::string tls_certificate;
  std::string tls_key;
  std::string tokens;
  std::vector<std::string> preload;

  std::string log_level = "info";
  std::string log_format = "text";
  double ping_seconds = 30;
  bool insecure = false;
  bool is_private = false;
  Resources resources;
  CallLimits limits;
  JobSettings jobs;

  // Whether it listens beyond loopback without both TLS and tokens.
  bool is_exposed() const;
};

// From the flags and their variables. Returns an exit status when the program should stop: after
// --help or --version, or a usage error that it has printed.
std::variant<Settings, int> read_settings(int count, char** arguments);

}  // namespace ibse::server
