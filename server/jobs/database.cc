#include "server/jobs/database.h"

#include <fmt/core.h>
#include <sqlite3.h>

#include <cerrno>

#include "server/storage/file.h"

namespace ibse::server {
namespace {

void check_sqlite(sqlite3* connection, int code) {
  if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE) return;
  if (code == SQLITE_FULL) fail_storage("write", "the job store", ENOSPC);
  if (code == SQLITE_IOERR || code == SQLITE_CANTOPEN) {
    if (const int fault = sqlite3_system_errno(connection))
      fail_storage("use", "the job store", fault);
  }
  const bool damaged = code == SQLITE_CORRUPT || code == SQLITE_NOTADB;
  throw StorageError(damaged ? StorageError::Cause::damaged : StorageError::Cause::other,
                     fmt::format("the job store {}: {}", damaged ? "is damaged" : "failed",
                                 sqlite3_errmsg(connection)));
}

int bind_value(sqlite3_stmt* statement, int index, const SqlValue& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value))
    return sqlite3_bind_int64(statement, index, *integer);
  if (const auto* text = std::get_if<std::string_view>(&value)) {
    return sqlite3_bind_text64(statement, index, text->empty() ? "" : text->data(), text->size(),
                               SQLITE_STATIC, SQLITE_UTF8);
  }
  if (const auto* blob = std::get_if<Blob>(&value)) {
    return sqlite3_bind_blob64(statement, index, blob->bytes.data(), blob->bytes.size(),
                               SQLITE_STATIC);
  }
  const auto& real = std::get<std::optional<double>>(value);
  return real ? sqlite3_bind_double(statement, index, *real) : sqlite3_bind_null(statement, index);
}

}  // namespace

Statement::Statement(sqlite3* connection, const char* sql, const std::vector<SqlValue>& values)
    : connection_(connection), statement_(nullptr, sqlite3_finalize) {
  sqlite3_stmt* statement = nullptr;
  check_sqlite(connection, sqlite3_prepare_v2(connection, sql, -1, &statement, nullptr));
  statement_.reset(statement);
  int index = 0;
  for (const SqlValue& value : values)
    check_sqlite(connection, bind_value(statement, ++index, value));
}

bool Statement::next_row() {
  const int code = sqlite3_step(statement_.get());
  check_sqlite(connection_, code);
  column_ = 0;
  return code == SQLITE_ROW;
}

std::int64_t Statement::integer() { return sqlite3_column_int64(statement_.get(), column_++); }

std::optional<double> Statement::real() {
  const int column = column_++;
  if (sqlite3_column_type(statement_.get(), column) == SQLITE_NULL) return std::nullopt;
  return sqlite3_column_double(statement_.get(), column);
}

std::string Statement::text() {
  const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement_.get(), column_));
  const int size = sqlite3_column_bytes(statement_.get(), column_++);
  return bytes == nullptr ? std::string() : std::string(bytes, size);
}

Database::Database(const std::filesystem::path& path) : connection_(nullptr, sqlite3_close_v2) {
  sqlite3* connection = nullptr;
  const int code = sqlite3_open(std::filesystem::absolute(path).c_str(), &connection);
  connection_.reset(connection);
  check_sqlite(connection, code);
}

void Database::run(const char* sql, const std::vector<SqlValue>& values) {
  for (Statement statement = query(sql, values); statement.next_row();) {
  }
}

void Database::run_script(const std::string& sql) {
  check_sqlite(connection_.get(),
               sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

void Database::roll_back() noexcept {
  sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
}

}  // namespace ibse::server
