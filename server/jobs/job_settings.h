#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

namespace ibse::server {

struct JobSettings {
  std::filesystem::path folder;
  std::string replica;
  int threads = 1;
  int most_unfinished = 1000;                // For each user.
  std::uint64_t most_bytes = 100ULL << 30U;  // Likewise.
  double turn_seconds = 5;
  std::optional<double> checkpoint_seconds;  // By default it follows what one costs.
};

}  // namespace ibse::server
