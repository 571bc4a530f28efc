#pragma once

#include <map>
#include <string>

#include "core/base/error.h"

namespace ibse::server {

// Where each key of a case was written, so that an error can point at it.
class Origins {
 public:
  void set_file(std::string name) { file_ = std::move(name); }
  // Line 0 stands for an override.
  void add(const std::string& key, int line) { lines_.emplace(key, line); }

  // "FILE:LINE: KEY: RULE". A key that was not written borrows the line of its table.
  std::string describe(const Error& error) const;

 private:
  std::string file_;
  std::map<std::string, int> lines_;
};

}  // namespace ibse::server
