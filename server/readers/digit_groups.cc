#include "server/readers/digit_groups.h"

#include <algorithm>
#include <charconv>
#include <optional>
#include <vector>

#include "core/base/cancellation.h"

namespace ibse::server {
namespace {

constexpr std::string_view kAnySpace = " \x1F";
constexpr std::string_view kFieldPadding = " \x1F\t\"()[]";
constexpr std::string_view kNumerals = "0123456789";

using Fields = std::vector<std::string_view>;

bool holds(std::string_view text, std::string_view any) {
  return text.find_first_of(any) != std::string_view::npos;
}

// Those between separators that are outside quotes, without their padding, and none empty.
Fields fields_of(std::string_view line, std::string_view separators) {
  Fields fields;
  bool quoted = false;
  for (std::size_t index = 0, start = 0; index <= line.size(); ++index) {
    if (index < line.size() && line[index] == '"') quoted = !quoted;
    if (index < line.size() && (quoted || !holds(separators, line.substr(index, 1)))) continue;
    std::string_view field = line.substr(start, index - start);
    field.remove_prefix(std::min(field.size(), field.find_first_not_of(kFieldPadding)));
    if (!field.empty())
      fields.push_back(field.substr(0, field.find_last_not_of(kFieldPadding) + 1));
    start = index + 1;
  }
  return fields;
}

bool only_numbers(std::string_view field) {
  return holds(field, kNumerals) &&
         field.find_first_not_of("0123456789+-.,eE \x1F") == std::string_view::npos;
}

// Such as 1 100 or -12 345 678,25.
bool is_spaced_number(std::string_view field) {
  if (field.starts_with('-') || field.starts_with('+')) field.remove_prefix(1);
  const auto digits = [&] { return std::min(field.size(), field.find_first_not_of(kNumerals)); };
  if (digits() < 1 || digits() > 3 || field[0] == '0') return false;
  field.remove_prefix(digits());
  if (!holds(field.substr(0, 1), kAnySpace)) return false;
  while (holds(field.substr(0, 1), kAnySpace)) {
    field.remove_prefix(1);
    if (digits() != 3) return false;
    field.remove_prefix(3);
  }
  if (holds(field.substr(0, 1), ".,")) field.remove_prefix(1);
  return digits() == field.size();
}

// With nothing but spaces between them, only its decimals show where a number ends.
Fields fields_up_to_decimals(std::string_view line) {
  Fields fields;
  const char* start = nullptr;
  for (const std::string_view word : fields_of(line, kAnySpace)) {
    if (start == nullptr) start = word.data();
    if (!holds(word, ".,")) continue;
    fields.emplace_back(start, word.data() + word.size() - start);
    start = nullptr;
  }
  return start == nullptr ? fields : Fields();
}

// What one way of cutting a line into fields says of the spaces left inside them.
struct Reading {
  Fields spaced;       // The numbers that have spaces between thousands.
  int numbers = 0;     // Fields of one number, these among them.
  bool parts = false;  // A space parts two numbers.
  bool sure = false;   // The line could hardly mean anything else.
  std::string_view first;

  explicit Reading(const Fields& fields) {
    for (const std::string_view field : fields) {
      if (!only_numbers(field)) continue;
      if (numbers++ == 0) first = field;
      if (!holds(field, kAnySpace)) continue;
      if (is_spaced_number(field)) {
        spaced.push_back(field);
      } else {
        parts = true;
      }
    }
  }

  bool joins() const { return numbers >= 2 && !spaced.empty() && !parts; }
};

Reading read_spaces(std::string_view line) {
  const Fields hard = fields_of(line, ";\t|");
  if (hard.size() > 1) {
    Reading reading(hard);
    reading.sure = true;
    return reading;
  }
  if (Reading reading(fields_of(line, " ")); reading.joins()) {
    reading.sure = true;
    return reading;
  }
  // 100,5 200 is more likely two numbers with a decimal comma than 100 and 5200.
  Reading commas(fields_of(line, ","));
  commas.sure = holds(line, ".\"") || (commas.numbers == 2 && commas.spaced.size() == 2);
  if (commas.joins() && (commas.sure || commas.numbers == 2)) return commas;
  // 1 100.5 200.5 is more likely a row's number and a point.
  Reading decimals(fields_up_to_decimals(line));
  decimals.sure = decimals.numbers == 2 && decimals.spaced.size() == 2;
  return decimals.joins() ? decimals : Reading({});
}

std::optional<int> row_number(std::string_view field) {
  int value = 0;
  const auto [end, fault] = std::from_chars(field.begin(), field.end(), value);
  return fault == std::errc() && end == field.end() ? std::optional(value) : std::nullopt;
}

// Whether a space stands between a digit and three more, which is rare enough to look for first.
bool may_have_groups(std::string_view line) {
  const auto digit = [&](std::size_t at) {
    return at < line.size() && holds(kNumerals, line.substr(at, 1));
  };
  for (std::size_t at = line.find_first_of(kAnySpace, 1); at != std::string_view::npos;
       at = line.find_first_of(kAnySpace, at + 1)) {
    if (digit(at - 1) && digit(at + 1) && digit(at + 2) && digit(at + 3)) return true;
  }
  return false;
}

}  // namespace

int join_digit_groups(std::string& text) {
  constexpr std::size_t kLongestRow = 4000;
  Fields spaced;
  int first_line = 0;
  bool parts = false;
  // Then "7<tab>100 200" is a row's number, and x and y with a space between.
  bool numbered = true;
  std::optional<int> last_number;
  std::string_view rest = may_have_groups(text) ? text : std::string_view();
  for (int line = 1; !rest.empty(); ++line) {
    poll_cancellation();
    const std::string_view content = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(rest.size(), content.size() + 1));
    if (content.size() > kLongestRow || holds(content.substr(0, 1), "#%!/")) continue;
    const Reading reading = read_spaces(content);
    parts = parts || (reading.parts && reading.numbers >= 2);
    if (reading.numbers >= 2) {
      const std::optional<int> number = row_number(reading.first);
      numbered = numbered && number && reading.numbers == 2 && reading.joins() &&
                 (!last_number || *number - 1L == *last_number);
      last_number = number;
    }
    if (!reading.joins()) continue;
    if (reading.sure && first_line == 0) first_line = line;
    spaced.insert(spaced.end(), reading.spaced.begin(), reading.spaced.end());
  }
  if (parts || numbered || first_line == 0) spaced.clear();
  for (const std::string_view number : spaced) {
    const auto start = text.begin() + (number.data() - text.data());
    std::replace_if(
        start, start + std::ssize(number),
        [](char next) {
          return holds(kAnySpace, {&next, 1});
        },
        '\'');
  }
  std::replace(text.begin(), text.end(), kGroupingSpace[0], ' ');
  return spaced.empty() ? 0 : first_line;
}

}  // namespace ibse::server
