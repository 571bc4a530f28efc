#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace ibse::server {

struct DecodedText {
  std::string text;      // UTF-8, with LF line ends and no byte-order mark.
  bool guessed = false;  // It was not Unicode, and was read as Windows-1252.
};

// Takes a file as it was saved. Throws Error(invalid) if it is not text.
DecodedText decode_text(std::string_view bytes);

// Control characters become escapes, so that a user's text stays on its line of a log or terminal.
// It is cut, at a character, after about `limit` bytes.
std::string printable(std::string_view text, std::size_t limit = 80);

// "; did you mean X?" if one of the choices is close, else a list of them all.
std::string suggestion(std::string_view word, const std::vector<std::string>& choices);

}  // namespace ibse::server
