#include "server/readers/airfoil_headers.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "core/base/error.h"
#include "server/readers/pieces.h"

namespace ibse::server {
namespace {

// Headers are no longer than this.
constexpr std::ptrdiff_t kMostHeaderRows = 200;

// Those at the start of a row, in lower case.
std::string letters_of(std::string_view text) {
  std::string letters;
  for (const char character : text.substr(0, 200)) {
    const auto byte = static_cast<unsigned char>(character);
    if (std::isalpha(byte) != 0) letters += static_cast<char>(std::tolower(byte));
  }
  return letters;
}

bool is_heading(const Row& row, std::string_view words) { return letters_of(row.text) == words; }

// Such as "62 NumCoords ! A remark".
bool has_label(const Row& row, std::string_view label) {
  return !row.comment &&
         letters_of(row.text.substr(0, row.text.find('!'))).find(label) != std::string::npos;
}

std::vector<Row>::iterator find_label(std::vector<Row>& rows, std::string_view label) {
  const auto end = rows.begin() + std::min(std::ssize(rows), kMostHeaderRows);
  const auto found =
      std::find_if(rows.begin(), end, [&](const Row& row) { return has_label(row, label); });
  return found == end ? rows.end() : found;
}

std::size_t count_in(const Row& row) {
  const Cell& cell = row.cells[0];
  if (!cell.is_whole() || cell.value < 0 || cell.value > kMostPoints)
    refuse_row(row, "must start with a whole number that counts the points");
  return static_cast<std::size_t>(cell.value);
}

}  // namespace

bool keep_airfoil_surface(std::vector<Row>& rows) {
  const auto start = std::find_if(rows.begin(), rows.end(),
                                  [](const Row& row) { return is_heading(row, "airfoilsurface"); });
  if (start == rows.end()) return false;
  rows.erase(std::find_if(start, rows.end(),
                          [](const Row& row) {
                            return is_heading(row, "camberline") || is_heading(row, "chordline");
                          }),
             rows.end());
  rows.erase(rows.begin(), start);
  return true;
}

std::optional<OpenFastHeader> take_openfast_header(std::vector<Row>& rows, bool required) {
  auto count = find_label(rows, "numcoords");
  if (count == rows.end() && required) {
    count = std::find_if(rows.begin(), rows.end(), [](const Row& row) { return !row.comment; });
    if (count == rows.end() || count->numbers() != 1)
      refuse("", "there is no line with NumCoords, which OpenFAST's layout starts with");
  }
  if (count == rows.end()) return std::nullopt;
  if (count->cells[0].text.starts_with('@'))
    refuse_row(*count, "says that the shape is in another file; give that one as the body's file");
  if (count_in(*count) == 0)
    refuse_row(*count, "says that this OpenFAST file holds no shape; give one with coordinates");
  OpenFastHeader header{*count};
  rows.erase(std::find_if(count, rows.end(),
                          [](const Row& row) {
                            return row.numbers() < 2 &&
                                   (has_label(row, "blfile") || has_label(row, "numtabs"));
                          }),
             rows.end());
  rows.erase(rows.begin(), count + 1);
  return header;
}

PointList OpenFastHeader::outline(PointList list, std::vector<std::string>& notes) const {
  const std::size_t found = list.points.size();
  notes.push_back(fmt::format("left out the reference point ({:g}, {:g}) of line {}",
                              list.points[0].x, list.points[0].y, list.lines[0]));
  list.points.erase(list.points.begin());
  list.lines.erase(list.lines.begin());
  if (list.points.size() < 3) refuse_row(count, "is followed by too few points for an outline");
  if (found == count_in(count)) return list;
  // Many writers leave the reference point out of the count.
  if (found != count_in(count) + 1) {
    refuse_row(count, fmt::format("counts the reference point and the shape's points, but {} "
                                  "follow; correct it, unless the file was cut short",
                                  found));
  }
  notes.push_back(fmt::format("took the count of line {} to be of the shape alone", count.line));
  return list;
}

std::optional<OpenVspHeader> take_openvsp_header(std::vector<Row>& rows, bool required) {
  auto flag = find_label(rows, "symflag");
  // OpenVSP itself goes by place, and ignores the words after the numbers.
  if (flag == rows.end() && rows.size() > 4 && (required || has_label(rows[0], "airfoilfile")) &&
      rows[2].numbers() == 1 && rows[3].numbers() == 1) {
    flag = rows.begin() + 2;
  }
  if (flag == rows.end() || flag + 1 == rows.end()) {
    if (!required) return std::nullopt;
    refuse("", "there is no line with Sym Flag and a count after it, as OpenVSP's layout has");
  }
  if (!flag->cells[0].is_whole() || flag->cells[0].value < 0 || flag->cells[0].value > 1)
    refuse_row(*flag, "must start with OpenVSP's flag for symmetry, 0 or 1");
  OpenVspHeader header{*flag, *(flag + 1), std::nullopt};
  auto next = flag + 2;
  if (next != rows.end() && next->numbers() == 1) header.lower = *next++;
  rows.erase(rows.begin(), next);
  return header;
}

PointList OpenVspHeader::outline(PointList list, std::vector<std::string>& notes) const {
  const std::size_t above = count_in(upper);
  const std::size_t below = lower ? count_in(*lower) : 0;
  const std::size_t found = list.points.size();
  if (flag.cells[0].value == 1 && found == above) {
    for (std::size_t index = 0; index < above; ++index) {
      list.points.push_back({list.points[index].x, 0 - list.points[index].y});
      list.lines.push_back(list.lines[index]);
    }
    notes.push_back(fmt::format("mirrored the upper surface in y = 0, as line {} says", flag.line));
    return join_surfaces(std::move(list), above);
  }
  if (found != above + below) {
    refuse_row(upper,
               fmt::format("{} {} points, but {} follow; the file may be cut short",
                           lower ? "and the line after it count" : "counts", above + below, found));
  }
  if (above == 0 || below == 0)
    refuse_row(flag, "needs two surfaces, or else the flag 1 and the upper surface alone");
  // Some writers go on round the outline, so that the second surface starts where the first ends.
  const Vector2 second = list.points[above];
  if (norm(second - list.points[above - 1]) < norm(second - list.points[0])) return list;
  return join_surfaces(std::move(list), above);
}

}  // namespace ibse::server
