#include "server/readers/rows.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>
#include <utility>

#include "core/base/cancellation.h"
#include "core/base/error.h"
#include "server/readers/digit_groups.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

constexpr auto kNowhere = std::string_view::npos;
constexpr std::size_t kMostCells = 64;
constexpr std::size_t kMostCellsInAll = 4'000'000;
constexpr std::string_view kDigits = "0123456789";

bool has(std::string_view text, std::string_view any) {
  return text.find_first_of(any) != kNowhere;
}

std::string_view stripped(std::string_view text, std::string_view any) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(any)));
  return text.substr(0, text.find_last_not_of(any) + 1);
}

// Such as 1,234 or -12,345,678, if `mark` is a comma.
bool is_grouped(std::string_view text, char mark) {
  text = stripped(text, "+-");
  const std::size_t lead = text.find_first_not_of(kDigits);
  if (lead == kNowhere || lead < 1 || lead > 3 || text[0] == '0') return false;
  for (text.remove_prefix(lead); !text.empty(); text.remove_prefix(4)) {
    if (text.size() < 4 || text[0] != mark ||
        text.substr(1, 3).find_first_not_of(kDigits) != kNowhere) {
      return false;
    }
  }
  return true;
}

// With either decimal mark, the other one between thousands, and Fortran's D for an exponent.
std::optional<double> parse_number(std::string_view text) {
  std::array<char, 80> plain{};
  if (text.starts_with('+')) text.remove_prefix(1);
  if (text.size() > plain.size() || !has(text, kDigits)) return std::nullopt;
  const std::size_t mark = text.find_last_of(".,");
  const bool grouped =
      mark != kNowhere && is_grouped(text.substr(0, mark), text[mark] == '.' ? ',' : '.');
  const bool apostrophes = is_grouped(text.substr(0, text.find_first_of(".,")), '\'');
  char* end = plain.data();
  for (std::size_t index = 0; index < text.size(); ++index) {
    const char next = text[index];
    if (grouped && index < mark && (next == '.' || next == ',')) continue;
    if (apostrophes && next == '\'' && index < mark) continue;
    *end++ = next == ',' ? '.' : next == 'd' || next == 'D' ? 'e' : next;
  }
  double value = 0;
  const auto [stop, fault] = std::from_chars(plain.data(), end, value);
  if (fault != std::errc() || stop != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string_view bare(std::string_view text) { return stripped(text, " \t\"'()[]{}"); }

// Splits at any of the separators that is outside quotes, and drops what is empty.
std::vector<std::string_view> split_at(std::string_view line, std::string_view separators) {
  std::vector<std::string_view> parts;
  const bool quotes = std::count(line.begin(), line.end(), '"') % 2 == 0;
  bool quoted = false;
  std::size_t start = 0;
  for (std::size_t index = 0; index <= line.size() && parts.size() < kMostCells; ++index) {
    if (index < line.size() && line[index] == '"' && quotes) quoted = !quoted;
    if (index < line.size() && (quoted || separators.find(line[index]) == kNowhere)) continue;
    const std::string_view part = stripped(line.substr(start, index - start), " ");
    if (!bare(part).empty()) parts.push_back(part);
    start = index + 1;
  }
  return parts;
}

// A comma is a decimal mark only where something else separates two numbers, and each comma is
// inside one.
std::vector<std::string_view> split_line(std::string_view line) {
  std::vector<std::string_view> parts = split_at(line, " \t;|");
  int numbers = 0;
  bool stray_comma = false;
  bool words = false;
  for (const std::string_view part : parts) {
    const bool number = !part.ends_with(',') && parse_number(bare(part));
    numbers += number ? 1 : 0;
    words = words || !number;
    stray_comma = stray_comma || (!number && has(part, ",") && has(part, kDigits));
  }
  const bool hard = has(stripped(line, " \t"), "\t;|");
  const bool commas = has(line, ",") && (stray_comma || (numbers < 2 && parts.size() < 2) ||
                                         (words && !has(line, "\t;|") && numbers != 1) ||
                                         line.find(" , ") != kNowhere);
  if (!commas && !(hard && words)) return parts;
  // A cell may hold a name with spaces in it, or several numbers.
  parts.clear();
  for (const std::string_view cell :
       split_at(line, commas && !(has(line, ";") && numbers > 1) ? ",\t;|" : "\t;|")) {
    const std::vector<std::string_view> inner = split_at(cell, " ");
    if (!inner.empty() && parse_number(bare(inner[0]))) {
      parts.insert(parts.end(), inner.begin(), inner.end());
    } else {
      parts.push_back(cell);
    }
  }
  return parts;
}

// Remembers the spellings that could mean two things.
class Spellings {
 public:
  void add(const Cell& cell, std::string_view written, int line) {
    const bool point = has(cell.text, ".");
    const bool comma = has(cell.text, ",");
    if (comma && !point) {
      if (!is_grouped(cell.text, ',')) sure_comma_ = true;
      if (comma_.line == 0) comma_ = {line, cell.text};
    }
    if (!comma && (point || std::abs(cell.value) >= 100)) large_or_point_ = true;
    if (point && !comma && is_grouped(cell.text, '.')) grouped_point_ = {line, cell.text};
    if (point && !comma && !is_grouped(cell.text, '.')) sure_point_ = true;
    negative_ = negative_ || cell.value < 0;
    if (written.starts_with('(') && written.ends_with(')')) bracket_ = {line, written};
  }

  void check() const {
    const auto fail = [](const Spelling& spelling, const char* ways) {
      refuse("", fmt::format("line {}: \"{}\" could be read in two ways, {}", spelling.line,
                             printable(spelling.text), ways));
    };
    const char* thousands = "as a decimal or as thousands; save the numbers without digit grouping";
    if (comma_.line > 0 && !sure_comma_ && large_or_point_) fail(comma_, thousands);
    if (sure_comma_ && grouped_point_.line > 0 && !sure_point_) fail(grouped_point_, thousands);
    if (bracket_.line > 0 && !negative_) {
      fail(bracket_, "as positive or as a spreadsheet's negative; write it without brackets");
    }
  }

 private:
  struct Spelling {
    int line = 0;
    std::string_view text;
  };

  Spelling comma_;
  Spelling grouped_point_;
  Spelling bracket_;
  bool sure_comma_ = false;
  bool sure_point_ = false;
  bool large_or_point_ = false;
  bool negative_ = false;
};

void add_cells(std::string_view written, Row& row) {
  const std::string_view text = bare(written);
  if (const std::optional<double> value = parse_number(text); value && !row.comment) {
    row.cells.push_back({Cell::kNumber, *value, text});
    return;
  }
  // Fixed-width columns run together where a minus sign fills the gap.
  for (std::size_t at = text.find('-', 2); at < 40 && !row.comment; at = text.find('-', at + 1)) {
    const std::array halves{text.substr(0, at), text.substr(at)};
    const std::array values{parse_number(halves[0]), parse_number(halves[1])};
    if (values[0] && values[1] && has(halves[0], ".") && has(halves[1], ".")) {
      for (const int half : {0, 1}) {
        row.cells.push_back({Cell::kNumber, values[half].value_or(0), halves[half]});
      }
      return;
    }
  }
  const bool missing = (text.size() > 1 && text.find_first_not_of(".-") == kNowhere) ||
                       text == "NaN" || text == "nan";
  row.cells.push_back({missing && !row.comment ? Cell::kMissing : Cell::kWord, 0, text});
}

}  // namespace

bool Cell::is_whole() const { return kind == kNumber && value == std::round(value); }

int Row::numbers() const {
  return static_cast<int>(std::count_if(
      cells.begin(), cells.end(), [](const Cell& cell) { return cell.kind == Cell::kNumber; }));
}

std::string plain_text(std::string text, std::vector<std::string>& notes) {
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 14> kSpellings{
      {{"\u00A0", kGroupingSpace},
       {"\u2007", kGroupingSpace},
       {"\u2008", kGroupingSpace},
       {"\u2009", kGroupingSpace},
       {"\u200A", kGroupingSpace},
       {"\u202F", kGroupingSpace},
       {"\u2002", " "},
       {"\u2003", " "},
       {"\u3000", " "},
       {"\u200B", ""},
       {"\uFEFF", ""},
       {"\u2019", "'"},
       {"\u2212", "-"},
       {"\u2013", "-"}}};
  std::size_t kept = 0;
  for (std::size_t index = 0; index < text.size();) {
    const std::string_view rest = std::string_view(text).substr(index);
    const auto* found =
        static_cast<unsigned char>(rest[0]) < 0x80
            ? kSpellings.end()
            : std::find_if(kSpellings.begin(), kSpellings.end(),
                           [&](const auto& entry) { return rest.starts_with(entry.first); });
    if (rest.size() > 2 && rest.starts_with("\xEF\xBC") && rest[2] >= '\x8B' && rest[2] <= '\x9B') {
      text[kept++] = static_cast<char>(rest[2] - '\x8B' + '+');  // Full-width digits and signs.
      index += 3;
    } else if (found == kSpellings.end()) {
      text[kept++] = rest[0] == '\f' || rest[0] == '\v' ? ' ' : rest[0];
      ++index;
    } else {
      for (const char character : found->second) text[kept++] = character;
      index += found->first.size();
    }
  }
  text.resize(kept);
  if (const int line = join_digit_groups(text); line > 0)
    notes.push_back(
        fmt::format("took the spaces in numbers to part thousands, from line {}", line));
  return text;
}

std::vector<Row> split_rows(std::string_view text, std::size_t most_rows) {
  std::vector<Row> rows;
  Spellings spellings;
  bool blank = false;
  std::size_t cells = 0;
  for (int line = 1; !text.empty(); ++line) {
    poll_cancellation();
    Row row{line, text.substr(0, text.find('\n'))};
    text.remove_prefix(std::min(text.size(), row.text.size() + 1));
    std::string_view content = stripped(row.text, " ");
    // A spreadsheet's faults, such as #N/A, are not comments.
    const std::string_view start = stripped(content, "\t\"");
    row.comment =
        has(start.substr(0, 1), "#%!/") && !start.starts_with("#N/A") &&
        !has(start.substr(0, start.find_first_of(" \t,;")).substr(start.size() > 1), "!?");
    if (row.comment) {
      content = stripped(content, "#%!/ \t");
    } else if (const std::size_t note = content.find_first_of("#!%");
               note != kNowhere && note > 0 && has(content.substr(note - 1, 1), " \t") &&
               !content.substr(note).starts_with("#N/A")) {
      content = content.substr(0, note);
    }
    const std::vector<std::string_view> parts =
        content.empty() ? std::vector<std::string_view>() : split_line(content);
    row.cells.reserve(parts.size());
    for (const std::string_view part : parts) add_cells(part, row);
    if (row.cells.empty()) {
      blank = true;
      continue;
    }
    for (std::size_t index = 0; index < parts.size() && row.numbers() > 1; ++index) {
      if (row.cells[index].kind == Cell::kNumber)
        spellings.add(row.cells[index], parts[index], line);
    }
    row.after_blank = std::exchange(blank, false);
    cells += row.cells.size();
    rows.push_back(std::move(row));
    if (rows.size() > most_rows || cells > kMostCellsInAll) {
      throw Error(ErrorKind::over_limit, "",
                  fmt::format("the file is over the limit of {} rows and {} values", most_rows,
                              kMostCellsInAll));
    }
  }
  spellings.check();
  return rows;
}

void refuse_row(const Row& row, const std::string& fault) {
  std::string text(stripped(row.text, " \t").substr(0, 200));
  std::replace(text.begin(), text.end(), '\t', ' ');
  refuse("", fmt::format("line {}: `{}` {}", row.line, printable(text, 60), fault));
}

}  // namespace ibse::server
