#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

struct sqlite3;
struct sqlite3_stmt;

// As much of SQLite as the job store needs. It throws StorageError. Use it on one thread at a time.
namespace ibse::server {

struct Blob {
  std::string_view bytes;
};

using SqlValue = std::variant<std::int64_t, std::optional<double>, std::string_view, Blob>;

class Statement {
 public:
  // The values fill the placeholders, and must outlive it.
  Statement(sqlite3* connection, const char* sql, const std::vector<SqlValue>& values);

  // False when there are no more rows.
  bool next_row();
  // Each reads the row's next column.
  std::int64_t integer();
  std::optional<double> real();
  std::string text();

 private:
  sqlite3* connection_;
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_;
  int column_ = 0;
};

class Database {
 public:
  explicit Database(const std::filesystem::path& path);

  Statement query(const char* sql, const std::vector<SqlValue>& values = {}) {
    return {connection_.get(), sql, values};
  }
  // One statement.
  void run(const char* sql, const std::vector<SqlValue>& values);
  // Any number, with no values.
  void run_script(const std::string& sql);
  // Of the open transaction, if there is one.
  void roll_back() noexcept;

 private:
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
};

}  // namespace ibse::server
