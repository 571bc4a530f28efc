#pragma once

#include <string>
#include <vector>

namespace ibse::client {

using Row = std::vector<std::string>;

// Aligned columns: the first to the left, the rest to the right.
std::string format_table(const std::vector<Row>& rows);

}  // namespace ibse::client
