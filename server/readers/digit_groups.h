#pragma once

#include <string>
#include <string_view>

namespace ibse::server {

// Stands for a no-break or thin space.
inline constexpr std::string_view kGroupingSpace = "\x1F";

// Turns the spaces between thousands, as in 1 100,50, into apostrophes, and every other
// kGroupingSpace into a plain one. Spaces part columns too, so it takes them for thousands only if
// some line shows that they are, and none that they are not. Returns the first such line, or 0.
int join_digit_groups(std::string& text);

}  // namespace ibse::server
