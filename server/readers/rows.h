#pragma once

#include <string>
#include <string_view>
#include <vector>

// The lines of a text file as rows of numbers and words, whatever separates them.
namespace ibse::server {

struct Cell {
  enum Kind { kNumber, kWord, kMissing };  // The last is a row of dots or dashes, or NaN.

  Kind kind = kWord;
  double value = 0;
  std::string_view text;

  bool is_whole() const;
};

struct Row {
  int line = 0;           // From 1.
  std::string_view text;  // All of it.
  std::vector<Cell> cells;
  bool comment = false;  // It starts with #, % or the like, so all its cells are words.
  bool after_blank = false;

  int numbers() const;
};

// Spells spaces and minus signs in ASCII, and 1 100,5 as 1'100,5, which it notes.
std::string plain_text(std::string text, std::vector<std::string>& notes);

// The rows that are not blank. They point into `text`. Throws Error, with no key, if a comma could
// be read in two ways or there are too many rows.
std::vector<Row> split_rows(std::string_view text, std::size_t most_rows);

// Throws Error(invalid), with no key, that quotes the row.
[[noreturn]] void refuse_row(const Row& row, const std::string& fault);

}  // namespace ibse::server
