#pragma once

#include <fmt/core.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <string>

#include "client/cli/report.h"
#include "client/cpp/failure.h"

namespace ibse::client {

// Throws Failure.
inline void print_text(const std::string& text) {
  if (std::fputs(text.c_str(), stdout) < 0 || std::fflush(stdout) != 0) {
    throw Failure(Exit::other, fmt::format("cannot write the result: {}", std::strerror(errno)));
  }
}

// Its warnings go to standard error.
template <typename Reply>
void print(const Reply& reply, bool json) {
  if constexpr (requires { reply.warnings(); }) {
    for (const std::string& warning : reply.warnings())
      std::fprintf(stderr, "warning: %s\n", warning.c_str());
  }
  print_text(json ? as_json(reply) : as_text(reply));
}

}  // namespace ibse::client
