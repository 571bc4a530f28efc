#pragma once

#include "client/cli/commands.h"
#include "client/cli/connection.h"

namespace ibse::client {

// To the server that the options name, or to a private one.
inline Connection connect(const Options& options) { return Connection(options.server); }

}  // namespace ibse::client
