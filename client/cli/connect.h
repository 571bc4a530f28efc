#pragma once

#include <string>

#include "client/cli/options.h"
#include "client/cpp/connection.h"
#include "client/cpp/failure.h"

namespace ibse::client {

// To the server that the options name, or to a private one.
inline Connection connect(const Options& options) {
  return Connection(options.server, {options.token, options.ca_file});
}

// For what only a running server has: `subject` is, say, "a job".
inline Connection connect_to_named(const Options& options, const std::string& subject) {
  if (!options.server.empty()) return connect(options);
  throw Failure(
      Exit::bad_input,
      subject + " belongs to a running server; name one with --server HOST:PORT or IBSE_SERVER");
}

}  // namespace ibse::client
