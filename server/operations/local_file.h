#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace ibse::server {

// A file that the server's operator named with `flag`. Throws Error(invalid).
std::string read_local_file(std::string_view flag, const std::filesystem::path& path);

}  // namespace ibse::server
