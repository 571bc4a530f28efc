#include "server/case/toml_document.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <optional>
#include <string>
#include <vector>

#include "server/case/text.h"

namespace ibse::server {
namespace {

constexpr std::size_t kDeepestKey = 32;

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t")));
  return text.substr(0, text.find_last_not_of(" \t") + 1);
}

// toml++ recurses once for each part of a dotted key, so a huge one would overflow the stack. No
// key spans lines, and no honest line has this many dots outside numbers.
bool too_deep(std::string_view text) {
  constexpr int kMostDots = 200;
  int dots = 0;
  bool in_number = false;
  for (const char character : text) {
    if (character == '\n') dots = 0;
    if (character == '.' && !in_number && ++dots > kMostDots) return true;
    if (character == ',' || character == '[') {
      in_number = true;
    } else if (std::string_view(" \t+-0123456789").find(character) == std::string_view::npos) {
      in_number = false;
    }
  }
  return false;
}

std::string_view line_of(std::string_view text, int line) {
  for (; line > 1 && text.find('\n') != std::string_view::npos; --line) {
    text.remove_prefix(text.find('\n') + 1);
  }
  return text.substr(0, text.find('\n'));
}

const char* syntax_hint(std::string_view line) {
  const auto has = [&](std::string_view part) { return line.find(part) != std::string_view::npos; };
  if (has("\u201C") || has("\u201D") || has("\u2018") || has("\u2019")) {
    return "; replace the curly quotes with straight ones";
  }
  if (has("\u00A0")) return "; replace the non-breaking space with a plain one";
  if (has("\u2212") || has("\u2013")) return "; replace the typographic minus with a hyphen";
  if (!has("=")) return "; a line is KEY = VALUE, a [table] or a # comment";
  return "; text and formulas need quotes, and a number is written like 0.5 or 1e-3";
}

template <typename Number>
std::optional<Number> whole_number(std::string_view text) {
  Number value{};
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (fault != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

// A table with the value under "value".
toml::table parse_value(std::string_view text) {
  const bool formula = !text.empty() &&
                       std::string_view("[{\"'").find(text[0]) == std::string_view::npos &&
                       text.find_first_of("*/^(") != std::string_view::npos;
  if (!formula && !too_deep(text)) {
    try {
      toml::table holder = toml::parse(fmt::format("value = {}", text));
      if (holder.size() == 1) return holder;
    } catch (const toml::parse_error&) {  // Then it is a bare word.
    }
  }
  if (const auto number = whole_number<double>(text)) return toml::table{{"value", *number}};
  return toml::table{{"value", std::string(text)}};
}

std::vector<std::string> split_key(std::string_view key) {
  std::vector<std::string> parts(1);
  for (const char character : key) {
    if (character == '.' || character == '[') {
      parts.emplace_back();
    } else if (character != ']') {
      parts.back() += character;
    }
  }
  return parts;
}

std::size_t pick(const toml::array& list, const std::string& label, const std::string& kind,
                 const std::string& key) {
  std::vector<std::string> names;
  for (std::size_t index = 0; index < list.size(); ++index) {
    const toml::table* entry = list[index].as_table();
    names.push_back(entry == nullptr ? std::to_string(index)
                                     : (*entry)["name"].value_or(kind + std::to_string(index + 1)));
    if (names.back() == label) return index;
  }
  if (const auto index = whole_number<std::size_t>(label); index && *index < list.size())
    return *index;
  refuse(key, fmt::format("--set finds no \"{}\" in {}{}", printable(label), printable(kind),
                          suggestion(label, names)));
}

}  // namespace

toml::table parse_toml(std::string_view text, Origins& origins) {
  if (too_deep(text)) refuse("", "a line has hundreds of dots; keys cannot nest that deeply");
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    const auto line = static_cast<int>(error.source().begin.line);
    origins.add("", line);
    const std::string_view content = line_of(text, line);
    const bool twice = error.description().find("redefine") != std::string_view::npos;
    refuse("", fmt::format("cannot read `{}` as TOML ({}){}", printable(trimmed(content)),
                           printable(error.description(), 200), twice ? "" : syntax_hint(content)));
  }
}

// Nodes are copied in, which drops their source lines: that is how an override is recognised.
void apply_override(std::string_view assignment, toml::table& root) {
  const std::size_t equals = assignment.find('=');
  const std::string key(trimmed(assignment.substr(0, equals)));
  const std::vector<std::string> parts = split_key(key);
  if (equals == std::string_view::npos || parts.size() > kDeepestKey ||
      std::find(parts.begin(), parts.end(), "") != parts.end()) {
    refuse("", fmt::format("--set \"{}\" must be KEY=VALUE, such as grid.spacing=0.02",
                           printable(assignment)));
  }
  const toml::table holder = parse_value(trimmed(assignment.substr(equals + 1)));
  const toml::node& value = *holder.get("value");
  toml::node* here = &root;
  for (std::size_t depth = 0; depth < parts.size(); ++depth) {
    const bool last = depth + 1 == parts.size();
    if (toml::table* table = here->as_table()) {
      if (last) table->insert_or_assign(parts[depth], value);
      here = &table->emplace<toml::table>(parts[depth]).first->second;
    } else if (toml::array* list = here->as_array()) {
      const std::size_t index = pick(*list, parts[depth], parts[depth - 1], key);
      if (last) list->replace(list->cbegin() + static_cast<std::ptrdiff_t>(index), value);
      here = list->get(index);
    } else {
      refuse(key, fmt::format("--set cannot go inside {}, which is a single value",
                              printable(parts[depth - 1])));
    }
  }
}

}  // namespace ibse::server
