#include "server/readers/columns.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <optional>
#include <string>

namespace ibse::server {
namespace {

enum class Role { constant, counter, group, label, varying };

Role role_of(const std::vector<const Row*>& rows, int column) {
  const bool numbers = rows[0]->cells[column].kind == Cell::kNumber;
  std::size_t changes = 0;
  std::size_t steps = 0;
  bool whole = true;
  std::size_t run = 1;
  std::size_t shortest_run = rows.size();
  for (std::size_t index = 1; index < rows.size(); ++index, ++run) {
    const Cell& before = rows[index - 1]->cells[column];
    const Cell& cell = rows[index]->cells[column];
    whole = whole && cell.is_whole();
    if (numbers ? cell.value == before.value : cell.text == before.text) continue;
    ++changes;
    steps += cell.value == before.value + 1 ? 1 : 0;
    shortest_run = std::min(shortest_run, run);
    run = 0;
  }
  if (changes == 0) return Role::constant;
  if (whole && 5 * steps >= 4 * (rows.size() - 1)) return Role::counter;
  const bool runs = std::min(run, shortest_run) >= 3 || 10 * changes < rows.size();
  if (runs && (whole || !numbers)) return Role::group;
  return numbers ? Role::varying : Role::label;
}

std::optional<Columns> named_columns(const Row& header, const std::vector<int>& numeric,
                                     const std::vector<Role>& roles, const Row& first) {
  std::vector<char> axes;
  for (const Cell& cell : header.cells) {
    // A unit in brackets belongs to the name before it.
    const char before = cell.text.data() > header.text.data() ? *(cell.text.data() - 1) : ' ';
    if (axes.empty() || (before != '(' && before != '[')) axes.push_back(axis_named(cell.text));
  }
  // Tables often leave the column of row numbers unnamed.
  if (axes.size() + 1 == first.cells.size() && roles[0] == Role::counter)
    axes.insert(axes.begin(), 0);
  if (axes.size() != first.cells.size()) return std::nullopt;
  const auto find = [&](char axis) {
    const auto matches = [&](int column) { return axes[column] == axis; };
    return std::count_if(numeric.begin(), numeric.end(), matches) == 1
               ? *std::find_if(numeric.begin(), numeric.end(), matches)
               : -1;
  };
  std::vector<int> found;
  for (const char axis : {'x', 'y', 'z'}) {
    if (find(axis) >= 0 && roles[find(axis)] != Role::constant) found.push_back(find(axis));
  }
  if (found.size() < 2) return std::nullopt;
  return Columns{found[0], found[1]};
}

}  // namespace

char axis_named(std::string_view label) {
  char axis = 0;
  std::string word;
  for (const char character : std::string(label) + ' ') {
    if (std::isalpha(static_cast<unsigned char>(character)) != 0) {
      word += static_cast<char>(std::tolower(character));
      continue;
    }
    if (axis == 0 && (word == "x" || word == "y" || word == "z")) axis = word[0];
    word.clear();
  }
  return axis;
}

Columns choose_columns(const std::vector<const Row*>& rows, const Row* header) {
  const Row& first = *rows.front();
  std::size_t width = first.cells.size();
  for (const Row* row : rows) width = std::min(width, row->cells.size());
  std::vector<Role> roles;
  std::vector<int> numeric;
  for (int column = 0; column < static_cast<int>(width); ++column) {
    roles.push_back(role_of(rows, column));
    if (first.cells[column].kind == Cell::kNumber) numeric.push_back(column);
  }
  std::optional<Columns> columns;
  if (header != nullptr) columns = named_columns(*header, numeric, roles, first);
  if (!columns) {
    // The coordinates of a small polygon can look like counters or groups.
    std::vector<int> candidates = numeric;
    for (const Role unlikely : {Role::constant, Role::counter, Role::group}) {
      std::vector<int> rest = candidates;
      std::erase_if(rest, [&](int column) { return roles[column] == unlikely; });
      if (rest.size() >= 2) candidates = rest;
    }
    if (candidates.size() > 2 && rows.size() > 2) {
      refuse_row(first,
                 fmt::format("could be read in two ways: {} columns vary, and any two may be the "
                             "coordinates; add a header that names x and y, or keep only those "
                             "two. If commas are decimal marks, separate the values by semicolons",
                             candidates.size()));
    }
    columns = Columns{candidates[0], candidates[1]};
  }
  for (int column = 0; column < static_cast<int>(width); ++column) {
    if (roles[column] == Role::group && column != columns->x && column != columns->y) {
      columns->groups.push_back(column);
    }
  }
  return *columns;
}

}  // namespace ibse::server
