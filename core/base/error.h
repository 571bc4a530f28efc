#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace ibse {

enum class ErrorKind { invalid, over_limit, not_converged, cancelled };

// A failure that the caller can act on. Any other exception is a bug.
class Error : public std::runtime_error {
 public:
  // `key` is the case key at fault, such as "body[0].radius", or empty.
  Error(ErrorKind kind, std::string key, const std::string& rule)
      : std::runtime_error(rule), kind_(kind), key_(std::move(key)) {}

  ErrorKind kind() const { return kind_; }
  const std::string& key() const { return key_; }

 private:
  ErrorKind kind_;
  std::string key_;
};

[[noreturn]] inline void refuse(std::string key, const std::string& rule) {
  throw Error(ErrorKind::invalid, std::move(key), rule);
}

}  // namespace ibse
