#include "server/case/toml_document.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "server/support/text.h"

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

// The entries of "[a, b]", split at the commas outside brackets and quotes.
std::vector<std::string_view> list_entries(std::string_view text) {
  std::vector<std::string_view> entries;
  int depth = 0;
  char quote = 0;
  for (std::size_t index = 0, start = 1; index < text.size(); ++index) {
    const char next = text[index];
    if (quote != 0 || next == '"' || next == '\'') {
      quote = quote == 0 ? next : quote == next ? '\0' : quote;
      continue;
    }
    depth += std::string_view("([{").find(next) != std::string_view::npos ? 1 : 0;
    depth -= std::string_view(")]}").find(next) != std::string_view::npos ? 1 : 0;
    if (depth == 0 && index + 1 < text.size()) return {};
    if (depth > 1 || (depth == 1 && next != ',')) continue;
    entries.push_back(trimmed(text.substr(start, index - start)));
    start = index + 1;
  }
  return depth == 0 && quote == 0 ? entries : std::vector<std::string_view>();
}

// A table with the value under "value". Words and formulas need no quotes, even in `lists` levels
// of list.
toml::table parse_value(std::string_view text, int lists = 2) {  // NOLINT(misc-no-recursion)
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
  if (lists > 0 && text.starts_with('[') && text.ends_with(']')) {
    toml::array list;
    for (const std::string_view entry : list_entries(text))
      list.push_back(*parse_value(entry, lists - 1).get("value"));
    if (!list.empty()) return toml::table{{"value", std::move(list)}};
  }
  return toml::table{{"value", std::string(text)}};
}

std::vector<std::string> entry_names(const toml::array& list, const std::string& kind) {
  std::vector<std::string> names;
  for (std::size_t index = 0; index < list.size(); ++index) {
    const toml::table* entry = list[index].as_table();
    names.push_back(entry == nullptr ? std::to_string(index)
                                     : (*entry)["name"].value_or(kind + std::to_string(index + 1)));
  }
  return names;
}

// The length of the name that `text` starts with, or 0. A name may hold dots, so of several that
// fit it is the longest that a key follows, or else that a value follows, or else an index.
std::size_t leading_name(std::string_view text, const std::vector<std::string>& names) {
  std::pair<int, std::size_t> best{0, 0};
  for (const std::string& name : names) {
    if (name.empty() || !text.starts_with(name)) continue;
    std::string_view rest = text.substr(name.size());
    if (rest.starts_with(']')) rest.remove_prefix(1);
    const bool deeper = rest.size() > 1 && (rest[0] == '.' || rest[0] == '[');
    if (!deeper && !trimmed(rest).starts_with('=')) continue;
    const int rank = !deeper ? 2 : rest[1] >= '0' && rest[1] <= '9' ? 1 : 3;
    best = std::max(best, {rank, name.size()});
  }
  return best.second;
}

// Takes the next part of a key from the front of `text`, and leaves what ends it. Empty if there is
// none.
std::string take_part(std::string_view& text, const std::vector<std::string>& names) {
  std::size_t length = leading_name(text, names);
  const bool quoted = length == 0 && (text.starts_with('"') || text.starts_with('\'')) &&
                      text.find(text[0], 1) != std::string_view::npos;
  const bool plain = length == 0 && !quoted;
  if (quoted) length = text.find(text[0], 1) + 1;
  if (plain) length = std::min(text.size(), text.find_first_of(".[]="));
  const std::string_view part = quoted ? text.substr(1, length - 2) : text.substr(0, length);
  text.remove_prefix(length);
  if (text.starts_with(']')) text.remove_prefix(1);
  text = trimmed(text);
  return std::string(plain ? trimmed(part) : part);
}

std::size_t pick(const std::vector<std::string>& names, const std::string& label,
                 const std::string& kind, const std::string& key) {
  if (const auto found = std::find(names.begin(), names.end(), label); found != names.end())
    return found - names.begin();
  if (const auto index = whole_number<std::size_t>(label); index && *index < names.size())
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
  const std::string key(trimmed(assignment.substr(0, assignment.find('='))));
  std::string_view rest = trimmed(assignment);
  toml::node* here = &root;
  std::string parent;
  for (std::size_t depth = 1;; ++depth) {
    toml::table* table = here->as_table();
    toml::array* list = here->as_array();
    const auto names = list == nullptr ? std::vector<std::string>() : entry_names(*list, parent);
    const std::string part = take_part(rest, names);
    const bool last = rest.starts_with('=');
    if (part.empty() || depth > kDeepestKey || rest.find('=') == std::string_view::npos ||
        !(last || rest.starts_with('.') || rest.starts_with('['))) {
      refuse("", fmt::format("--set \"{}\" must be KEY=VALUE, such as grid.spacing=0.02",
                             printable(assignment)));
    }
    rest.remove_prefix(1);
    const toml::table holder = last ? parse_value(trimmed(rest)) : toml::table();
    if (table != nullptr) {
      if (last) table->insert_or_assign(part, *holder.get("value"));
      here = &table->emplace<toml::table>(part).first->second;
    } else if (list != nullptr) {
      const std::size_t index = pick(names, part, parent, key);
      if (last)
        list->replace(list->cbegin() + static_cast<std::ptrdiff_t>(index), *holder.get("value"));
      here = list->get(index);
    } else {
      refuse(key,
             fmt::format("--set cannot go inside {}, which is a single value", printable(parent)));
    }
    if (last) return;
    parent = part;
  }
}

}  // namespace ibse::server
