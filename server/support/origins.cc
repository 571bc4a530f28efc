#include "server/support/origins.h"

#include <fmt/core.h>

#include "server/support/text.h"

namespace ibse::server {

std::string Origins::describe(const Error& error) const {
  std::string place = printable(file_, 300);
  for (std::string key = error.key();; key.resize(key.find_last_of(".["))) {
    if (const auto found = lines_.find(key); found != lines_.end()) {
      place += found->second > 0 ? fmt::format(":{}", found->second) : " (--set)";
      break;
    }
    if (key.find_last_of(".[") == std::string::npos) break;
  }
  return (place.empty() ? "" : place + ": ") +
         (error.key().empty() ? "" : printable(error.key()) + ": ") + error.what();
}

}  // namespace ibse::server
