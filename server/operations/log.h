#pragma once

#include <spdlog/common.h>

#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace ibse::server {

// Sends spdlog's lines, and gRPC's own, to standard error: as text, or a JSON object for each.
void configure_log(const std::string& level, bool json);

using LogFields = std::vector<std::pair<std::string_view, std::variant<std::string_view, double>>>;

// `text` is the whole line. In JSON the fields stand beside it, all but the empty ones.
void log_event(spdlog::level::level_enum level, std::string_view text, const LogFields& fields);

}  // namespace ibse::server
