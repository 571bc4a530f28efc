#pragma once

#include <string>
#include <vector>

#include "server/engine/engine.h"

namespace ibse::server {

// Prepares each case file, and each .toml file in each folder. Throws Error, naming the file.
void preload(Engine& engine, const std::vector<std::string>& paths, const Monitor& monitor);

}  // namespace ibse::server
