#include "client/cli/output/named_files.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <optional>
#include <string_view>

namespace ibse::client {
namespace {

std::optional<std::string> decoded(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text(3 * bytes.size(), '\0');
  char* from = bytes.data();
  char* to = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  text.resize(text.size() - room);
  return unread == 0 ? std::optional(text) : std::nullopt;
}

// Takes the escape after a backslash from the front of `text`.
std::string take_escape(std::string_view& text) {
  const char letter = text[0];
  text.remove_prefix(1);
  if (letter != 'u' && letter != 'U') {
    const std::size_t found = std::string_view("btnfr").find(letter);
    return {found == std::string_view::npos ? letter : "\b\t\n\f\r"[found]};
  }
  const std::string_view digits = text.substr(0, letter == 'u' ? 4 : 8);
  text.remove_prefix(digits.size());
  std::uint32_t code = 0;
  std::from_chars(digits.begin(), digits.end(), code, 16);
  return decoded({reinterpret_cast<const char*>(&code), sizeof(code)}, "UTF-32LE").value_or("");
}

// Takes a TOML string from the front of `text`.
std::string take_string(std::string_view& text) {
  const bool triple = text.starts_with(std::string(3, text[0]));
  const std::string_view quote = text.substr(0, triple ? 3 : 1);
  text.remove_prefix(quote.size());
  std::string value;
  while (!text.empty() && !text.starts_with(quote) && (triple || text[0] != '\n')) {
    const char next = text[0];
    text.remove_prefix(1);
    value +=
        next == '\\' && quote[0] == '"' && !text.empty() ? take_escape(text) : std::string{next};
  }
  if (text.starts_with(quote)) text.remove_prefix(quote.size());
  return value;
}

// Looks for the three tokens `file`, `=` and a string, outside comments and other strings.
void scan(std::string_view text, int line, std::map<std::string, int>& names) {
  int matched = 0;
  while (!text.empty()) {
    const char next = text[0];
    if (next == '"' || next == '\'') {
      const std::string value = take_string(text);
      if (matched == 2) names.emplace(value, line);
      matched = matched != 2 && value == "file" ? 1 : 0;
      continue;
    }
    const std::size_t length = std::max<std::size_t>(
        1, std::min(text.size(), text.find_first_of(next == '#' ? "\r\n" : " \t\r\n=\"'#{,.")));
    if (next != ' ' && next != '\t') {
      matched = text.substr(0, length) == "file" ? 1 : matched == 1 && next == '=' ? 2 : 0;
    }
    if (line > 0 && (next == '\n' || (next == '\r' && !text.starts_with("\r\n")))) ++line;
    text.remove_prefix(length);
  }
}

}  // namespace

std::map<std::string, int> named_files(const v1::CaseFile& file) {
  std::map<std::string, int> names;
  for (const std::string& assignment : file.overrides()) {
    scan(assignment, 0, names);
    // An override's value needs no quotes, and a body's name in its key may hold any character.
    constexpr std::string_view kKey = ".file";
    for (std::size_t at = assignment.find(kKey); at != std::string::npos;
         at = assignment.find(kKey, at + 1)) {
      const std::size_t equals = assignment.find_first_not_of(" \t", at + kKey.size());
      if (equals == std::string::npos || assignment[equals] != '=') continue;
      const std::size_t first = assignment.find_first_not_of(" \t", equals + 1);
      if (first == std::string::npos) continue;
      scan(std::string_view(assignment).substr(at + 1), 0, names);
      names.emplace(assignment.substr(first, assignment.find_last_not_of(" \t") + 1 - first), 0);
      break;
    }
  }
  const bool wide = file.content().find('\0') != std::string::npos;
  for (const char* encoding : wide ? std::array{"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"}
                                   : std::array{"UTF-8", "WINDOWS-1252", "ISO-8859-1", "ASCII"}) {
    const std::optional<std::string> text = decoded(file.content(), encoding);
    if (text) scan(*text, 1, names);
    if (text && !wide) break;
  }
  return names;
}

}  // namespace ibse::client
