#include "server/readers/stray_rows.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "server/support/text.h"

namespace ibse::server {
namespace {

bool is_decimal(const Cell& cell) {
  return cell.kind == Cell::kNumber && cell.text.find_first_of(".,") != std::string_view::npos;
}

// Whether a row that does not match the table was meant to, rather than being a title or a note.
bool is_damaged(const Row& row, const Row& model, bool inside, bool after) {
  if (row.comment || row.cells.empty()) return false;

  const auto is_numeric = [](const Cell& cell) {
    return cell.kind == Cell::kNumber ||
           (cell.kind == Cell::kWord && cell.text.find_first_of("0123456789") < 3 &&
            cell.text.find_first_of("+-.0123456789") == 0);
  };
  const bool decimals = std::any_of(row.cells.begin(), row.cells.end(), is_decimal);
  const bool all_numeric = std::all_of(row.cells.begin(), row.cells.end(), is_numeric);
  const bool as_wide = row.cells.size() == model.cells.size();
  if (inside)
    return decimals || (all_numeric && row.cells.size() > 1) ||
           (as_wide && is_numeric(row.cells[0]));
  if (after)
    return !row.after_blank && (decimals || as_wide) && is_numeric(row.cells[0]) &&
           row.cells.size() <= model.cells.size();
  return as_wide && (all_numeric || (decimals && is_numeric(row.cells[0])));
}

// As a spreadsheet writes it, so that a missing value leaves an empty cell.
bool has_separator(const Row& row) { return row.text.find_first_of(",;\t|") != std::string::npos; }

bool is_lone_number(const Row* row) {
  return row != nullptr && row->cells.size() == 1 && row->cells[0].is_whole();
}

void note_as_title(const Row& row, std::vector<std::string>& notes) {
  constexpr std::size_t kMostNotes = 20;
  if (notes.size() >= kMostNotes) return;
  notes.push_back(
      fmt::format("took line {} for a title or a note: {}", row.line, printable(row.text, 60)));
}

}  // namespace

StrayRows::StrayRows(const std::vector<const Row*>& points, const Row* lead, const Row* header,
                     const Columns& columns)
    : points_(points), lead_(lead), header_(header) {
  for (const Row* row : points) {
    values_.include(row->cells[columns.x].value);
    values_.include(row->cells[columns.y].value);
  }
  values_ = values_.widened(values_.length());
}

// It has a point's words, if any, and some but not all of its numbers.
bool StrayRows::lacks_a_number(const Row& row) const {
  const Row& model = *points_.front();
  return row.numbers() > 0 && row.numbers() < model.numbers() &&
         std::ssize(row.cells) - row.numbers() <= std::ssize(model.cells) - model.numbers();
}

// At either end of the points, where a lone number may also be a count, a name or an end mark.
bool StrayRows::could_be_point(const Row& row) const {
  if (!lacks_a_number(row)) return false;
  if (!is_lone_number(&row)) return has_separator(row) && !row.after_blank;
  const double value = row.cells[0].value;
  return value != static_cast<double>(points_.size()) && value >= values_.low &&
         value <= values_.high;
}

void StrayRows::refuse_damaged(const Row& row) const {
  refuse_row(row, fmt::format("is not a point like those round it, which have {} numbers",
                              points_.front()->numbers()));
}

void StrayRows::add(const Row& row, std::vector<std::string>& notes) {
  const Row& model = *points_.front();
  const bool after = &row > points_.back();
  const bool inside = &row > &model && !after;
  const bool beside = &row == lead_ || &row == points_.back() + 1;
  // Between a header and its rows only a count has a place.
  const bool headed = header_ != nullptr && &row > header_ && &row < &model && row.numbers() > 0 &&
                      !row.cells[0].is_whole();
  if (headed || ((inside || beside) && is_damaged(row, model, inside, after))) refuse_damaged(row);
  if (beside && after && could_be_point(row) && (has_separator(row) || !row.after_blank))
    refuse_damaged(row);
  const bool as_wide = row.numbers() > 0 && row.cells.size() == model.cells.size();
  if (beside && (std::any_of(row.cells.begin(), row.cells.end(), is_decimal) ||
                 (after && as_wide && has_separator(row)))) {
    note_as_title(row, notes);
  }
  if (inside && row.numbers() > 0 && row.cells.size() <= model.cells.size())
    headings_.push_back(&row);
}

void StrayRows::check_headings(const std::vector<PointList>& outlines,
                               std::vector<std::string>& notes) const {
  std::set<int> starts;
  for (const PointList& list : outlines)
    starts.insert(*std::min_element(list.lines.begin(), list.lines.end()));
  // The first outline has a heading if the others do.
  const bool led = lead_ != nullptr && lead_->numbers() > 0;
  for (const Row* row : headings_) {
    const auto next = std::upper_bound(points_.begin(), points_.end(), row);
    auto end = next + 1;
    while (end != points_.end() && *end == *(end - 1) + 1) ++end;
    const bool starts_outline = starts.contains((*next)->line);
    const bool counts = is_lone_number(row) && is_lone_number(lead_) && end - next >= 3 &&
                        row->cells[0].value == static_cast<double>(end - next);
    if (counts || (starts_outline && (led || !has_separator(*row)))) continue;
    if (lacks_a_number(*row) || has_separator(*row)) refuse_damaged(*row);
    note_as_title(*row, notes);
  }
  if (lead_ == nullptr || !headings_.empty() || !could_be_point(*lead_)) return;
  if (has_separator(*lead_) || header_ != nullptr) refuse_damaged(*lead_);
  note_as_title(*lead_, notes);
}

}  // namespace ibse::server
