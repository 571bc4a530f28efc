#include "server/readers/point_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <optional>
#include <utility>

#include "core/base/error.h"
#include "server/readers/airfoil_headers.h"
#include "server/readers/columns.h"
#include "server/readers/pieces.h"
#include "server/readers/rows.h"
#include "server/readers/stray_rows.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

// A bit for each cell that is a number.
std::uint64_t pattern_of(const Row& row) {
  std::uint64_t pattern = 0;
  for (std::size_t index = 0; index < std::min<std::size_t>(row.cells.size(), 64); ++index) {
    if (row.cells[index].kind == Cell::kNumber) pattern |= std::uint64_t{1} << index;
  }
  return pattern;
}

bool has_missing(const Row& row) {
  return std::any_of(row.cells.begin(), row.cells.end(),
                     [](const Cell& cell) { return cell.kind == Cell::kMissing; });
}

// Rows such as "1 100 1 200" are x and y with their thousands parted, or else four columns.
void check_split_thousands(const std::vector<const Row*>& rows, const Columns& columns) {
  const auto parted = [](const Row* row) {
    const auto halves = [&](int first) {
      const Cell& high = row->cells[first];
      const Cell& low = row->cells[first + 1];
      return high.is_whole() && high.value != 0 && std::abs(high.value) < 1000 && low.is_whole() &&
             low.text.size() == 3;
    };
    return row->cells.size() == 4 && halves(0) && halves(2);
  };
  if (columns.x == 1 && columns.y == 3 && std::all_of(rows.begin(), rows.end(), parted)) {
    refuse_row(*rows.front(),
               "could be read in two ways, as four columns or as two with spaces between "
               "thousands; add a header that names x and y, or save the numbers without digit "
               "grouping");
  }
}

class TableReader {
 public:
  TableReader(std::vector<Row> rows, PointFile& file) : rows_(std::move(rows)), file_(file) {
    std::map<std::uint64_t, std::size_t> votes;
    for (const Row& row : rows_) {
      if (row.numbers() >= 2 && ++votes[pattern_of(row)] >= votes[pattern_])
        pattern_ = pattern_of(row);
    }
    for (const Row& row : rows_) {
      if (pattern_ != 0 && pattern_of(row) == pattern_) data_.push_back(&row);
    }
    if (rows_.empty()) refuse("", "there are too few points: the file is empty");
    if (data_.empty()) {
      refuse_row(rows_[rows_.size() / 2],
                 "is not a point, nor is any other line, so there are too few points; each needs a "
                 "line with its x and y");
    }
  }

  // The row before the points, if it is not blank.
  const Row* lead() const { return data_.front() == rows_.data() ? nullptr : data_.front() - 1; }

  // Throws Error(invalid) rather than let a damaged point pass for a title or a note.
  std::vector<Piece> pieces() {
    const Row* header = nullptr;
    for (const Row* row = rows_.data(); row != data_.front(); ++row) {
      if (row->numbers() == 0 && row->cells.size() > 1 && names_axis(*row)) header = row;
    }
    const Columns columns = choose_columns(data_, header);
    if (header == nullptr) check_split_thousands(data_, columns);
    strays_.emplace(data_, lead(), header, columns);
    std::vector<Piece> result;
    const Row* previous = nullptr;
    bool parted = true;
    bool divided = false;
    std::vector<int> skipped;
    for (const Row& row : rows_) {
      if (pattern_of(row) != pattern_) {
        if (has_missing(row) && row.numbers() > 0) {
          skipped.push_back(row.line);
          continue;
        }
        strays_->add(row, file_.notes);
        parted = true;
        continue;
      }
      for (const int column : columns.groups) {
        const Cell& cell = row.cells[column];
        divided =
            divided || (previous != nullptr &&
                        (cell.kind == Cell::kNumber ? cell.value != previous->cells[column].value
                                                    : cell.text != previous->cells[column].text));
      }
      if (parted || divided || row.after_blank) result.push_back({{}, divided});
      result.back().list.points.push_back({row.cells[columns.x].value, row.cells[columns.y].value});
      result.back().list.lines.push_back(row.line);
      previous = &row;
      parted = divided = false;
    }
    if (!skipped.empty()) {
      file_.notes.push_back(fmt::format(
          "skipped {} with no number for a coordinate, from line {}",
          skipped.size() == 1 ? "1 row" : fmt::format("{} rows", skipped.size()), skipped.front()));
    }
    if (data_.front()->numbers() > 2) {
      file_.notes.push_back(
          fmt::format("took x and y from columns {} and {}", columns.x + 1, columns.y + 1));
    }
    return result;
  }

  // Once pieces() have been put together: the same for the rows that passed for headings.
  void check_headings() const {
    if (strays_) strays_->check_headings(file_.outlines, file_.notes);
  }

  const Row& first() const { return *data_.front(); }
  std::size_t size() const { return data_.size(); }
  bool has_title() const { return lead() != nullptr && !names_axis(*lead()); }

  // Takes a first row of two counts out of the points.
  void drop_first() {
    rows_[data_.front() - rows_.data()].comment = true;
    for (Cell& cell : rows_[data_.front() - rows_.data()].cells) cell.kind = Cell::kWord;
    data_.erase(data_.begin());
  }

  // Whether the first row is two whole numbers that lie far from all the points after it.
  bool starts_with_outlier() const {
    if (!starts_with_counts()) return false;
    Rectangle box;
    bool whole = true;
    for (std::size_t index = 1; index < data_.size(); ++index) {
      const std::vector<Cell>& cells = data_[index]->cells;
      box.include({cells[0].value, cells[1].value});
      whole = whole && cells[0].is_whole() && cells[1].is_whole();
    }
    Rectangle spot;
    spot.include({first().cells[0].value, first().cells[1].value});
    return !whole && distance(spot, box) > 2 * (box.x.length() + box.y.length());
  }

  bool starts_with_counts() const {
    const std::vector<Cell>& cells = first().cells;
    return pattern_ == 3 && size() > 4 && cells[0].is_whole() && cells[1].is_whole() &&
           cells[0].value >= 2 && cells[1].value >= 0;
  }

  // Whether the points after a row of counts make two surfaces that start together.
  bool surfaces_start_together() const {
    const auto point = [&](std::size_t index) {
      return Vector2{data_[index]->cells[0].value, data_[index]->cells[1].value};
    };
    const auto upper = static_cast<std::size_t>(first().cells[0].value);
    return norm(point(1) - point(upper + 1)) < 0.2 * norm(point(1) - point(upper)) &&
           norm(point(upper) - point(size() - 1)) < 0.5 * norm(point(1) - point(upper));
  }

 private:
  static bool names_axis(const Row& row) {
    return std::any_of(row.cells.begin(), row.cells.end(),
                       [](const Cell& cell) { return axis_named(cell.text) != 0; });
  }

  std::vector<Row> rows_;
  PointFile& file_;
  std::uint64_t pattern_ = 0;
  std::vector<const Row*> data_;
  std::optional<StrayRows> strays_;
};

// The length of the upper surface if the table starts with Lednicer's two counts, else 0.
std::size_t take_lednicer_counts(TableReader& table, const std::string& layout) {
  const bool asked = layout == "lednicer";
  if (layout != "auto" && !asked) return 0;
  const Row& row = table.first();
  const auto points = static_cast<double>(table.size() - 1);
  const bool counts = table.starts_with_counts();
  const bool sum = counts && row.cells[0].value + row.cells[1].value == points;
  const bool outlier = table.starts_with_outlier();
  if (sum && row.cells[1].value >= 2 && (asked || table.surfaces_start_together())) {
    const auto upper = static_cast<std::size_t>(row.cells[0].value);
    table.drop_first();
    return upper;
  }
  if (outlier && (sum || row.cells[0].value == points)) {
    table.drop_first();
  } else if (outlier || (asked && counts)) {
    refuse_row(row,
               fmt::format("could be read in two ways: as a point far from the rest, or as the "
                           "counts of Lednicer's two surfaces, but {} points follow; correct "
                           "it, or set layout = \"columns\" if it is a point",
                           points));
  } else if (asked) {
    refuse_row(row, "is not the two counts of points that Lednicer's layout starts with");
  }
  return 0;
}

// Whether a lone whole number before the points counts them. It may be a title, such as 4412.
bool has_count(const TableReader& table, bool expected) {
  const Row* row = table.lead();
  const bool lone = row != nullptr && row->cells.size() == 1 && row->cells[0].is_whole();
  if (!lone) return false;
  const double count = row->cells[0].value;
  const auto points = static_cast<double>(table.size());
  if (count == points) return true;
  if (expected || (count < 2 * points && points < 2 * count && row->cells[0].text[0] != '0')) {
    refuse_row(*row, fmt::format("counts the points, but {} follow; the file may be cut short. If "
                                 "the line is a title, set layout = \"columns\"",
                                 points));
  }
  return false;
}

// From the tail, round the nose, and back.
bool runs_like_selig(const PointList& list) {
  Interval x;
  for (const Vector2& point : list.points) x.include(point.x);
  return std::min(list.points.front().x, list.points.back().x) > x.high - 0.02 * x.length();
}

}  // namespace

const std::vector<std::string>& layout_names() {
  static const std::vector<std::string> names{"auto",    "selig",        "lednicer",
                                              "columns", "airfoiltools", "petibm",
                                              "ibamr",   "openfast",     "openvsp"};
  return names;
}

PointFile read_point_file(std::string_view bytes, std::string_view name,
                          const std::string& layout) {
  if (bytes.size() > kLargestPointFile) {
    throw Error(ErrorKind::over_limit, "",
                fmt::format("the file is over the limit of {} MiB", kLargestPointFile >> 20U));
  }
  PointFile file{layout};
  const std::string text = plain_text(decode_text(bytes).text, file.notes);
  std::vector<Row> rows = split_rows(text, kMostPoints);
  const bool automatic = layout == "auto";
  if ((automatic || layout == "airfoiltools") && keep_airfoil_surface(rows)) {
    file.layout = "airfoiltools";
  }
  std::optional<OpenFastHeader> openfast;
  std::optional<OpenVspHeader> openvsp;
  if (automatic || layout == "openfast") openfast = take_openfast_header(rows, !automatic);
  if (automatic || layout == "openvsp") openvsp = take_openvsp_header(rows, !automatic);
  TableReader table(std::move(rows), file);
  if (openfast || openvsp) {
    const PointList list = concatenate(table.pieces());
    file.layout = openfast ? "openfast" : "openvsp";
    file.outlines = {openfast ? openfast->outline(list, file.notes)
                              : openvsp->outline(list, file.notes)};
    table.check_headings();
    return file;
  }
  const bool counted = layout == "petibm" || layout == "ibamr";
  if ((counted || (automatic && !table.starts_with_outlier())) &&
      has_count(table, counted || name.ends_with(".body") || name.ends_with(".vertex"))) {
    if (automatic) file.layout = name.ends_with(".vertex") ? "ibamr" : "petibm";
  }
  const bool titled = table.has_title();
  const std::size_t upper = take_lednicer_counts(table, file.layout);
  std::vector<Piece> pieces = table.pieces();
  file.outlines = upper > 0 ? std::vector{join_surfaces(concatenate(pieces), upper)}
                            : assemble(pieces, layout == "columns", file.notes);
  table.check_headings();
  if (upper > 0) file.layout = "lednicer";
  if (file.layout == "auto") {
    const bool selig = titled && table.first().numbers() == 2 && runs_like_selig(file.outlines[0]);
    file.layout = selig ? "selig" : "columns";
  }
  return file;
}

}  // namespace ibse::server
