#include "server/support/text.h"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <cctype>
#include <cstdint>
#include <optional>

#include "core/base/error.h"

namespace ibse::server {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> to_utf8(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string input(bytes);
  std::string output(3 * input.size(), '\0');
  char* from = input.data();
  char* to = output.data();
  std::size_t unread = input.size();
  std::size_t room = output.size();
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  if (unread > 0) return std::nullopt;
  output.resize(output.size() - room);
  return output;
}

// By its byte-order mark, or else by the zero bytes of its first, ASCII, character.
const char* encoding_of(std::string_view bytes) {
  if (bytes.size() >= 4 && bytes.substr(2, 2) == "\0\0"sv) return "UTF-32LE";
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE") || (bytes.size() >= 2 && bytes[1] == 0)) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || bytes.starts_with('\0')) return "UTF-16BE";
  return "UTF-8";
}

// With a swap of neighbours as one edit, and case ignored.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  const auto same = [&](std::size_t i, std::size_t j) {
    return std::tolower(static_cast<unsigned char>(a[i - 1])) ==
           std::tolower(static_cast<unsigned char>(b[j - 1]));
  };
  std::vector cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      cost[i][j] = i + j;
      if (i == 0 || j == 0) continue;
      cost[i][j] = std::min(
          {cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + (same(i, j) ? 0 : 1)});
      if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j)) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost[a.size()][b.size()];
}

}  // namespace

DecodedText decode_text(std::string_view bytes) {
  DecodedText result;
  const char* encoding = encoding_of(bytes);
  std::optional<std::string> decoded = to_utf8(bytes, encoding);
  if (!decoded && encoding == "UTF-8"sv) {
    result.guessed = true;
    decoded = to_utf8(bytes, "WINDOWS-1252");
    if (!decoded) decoded = to_utf8(bytes, "ISO-8859-1");
  }
  if (!decoded || decoded->find('\0') != std::string::npos) {
    refuse("", "the file is binary or damaged; save it as plain text in UTF-8 or UTF-16");
  }
  std::string_view text = *decoded;
  while (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
  if (text.ends_with('\x1A')) text.remove_suffix(1);  // The end-of-file mark of DOS tools.
  for (std::size_t index = 0; index < text.size(); ++index) {
    if (text[index] != '\r') {
      result.text += text[index];
    } else if (!text.substr(index + 1).starts_with('\n')) {
      result.text += '\n';
    }
  }
  return result;
}

std::string printable(std::string_view text, std::size_t limit) {
  std::string result;
  for (const char character : text) {
    const auto byte = static_cast<unsigned char>(character);
    if (result.size() >= limit && (byte & 0xC0U) != 0x80) return result + "...";
    if (byte < 0x20 || byte == 0x7F) {
      result += fmt::format("\\x{:02x}", byte);
    } else {
      result += character;
    }
  }
  return result;
}

std::string suggestion(std::string_view word, const std::vector<std::string>& choices) {
  word = word.substr(0, 100);
  const std::string* nearest = nullptr;
  std::size_t least = std::max<std::size_t>(word.size(), 1) / 2 + 1;
  for (const std::string& choice : choices) {
    const std::size_t distance = edit_distance(word, choice);
    if (distance < least) {
      nearest = &choice;
      least = distance;
    }
  }
  if (nearest != nullptr) return fmt::format("; did you mean \"{}\"?", *nearest);
  if (choices.empty()) return "; there are none";
  return printable(fmt::format("; the choices are {}", fmt::join(choices, ", ")), 300);
}

}  // namespace ibse::server
