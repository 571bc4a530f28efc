#include "server/support/rules.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/base/error.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

// Products of a few such numbers still fit a double.
constexpr double kLargest = 1e30;

}  // namespace

double finite(const std::string& key, double value) {
  if (!(std::abs(value) <= kLargest)) {
    refuse(key, fmt::format("is {}; it must be finite, and at most {:g} in size", value, kLargest));
  }
  return value;
}

double positive(const std::string& key, double value) {
  if (finite(key, value) <= 0) refuse(key, fmt::format("is {}; it must be positive", value));
  if (value < 1 / kLargest)
    refuse(key, fmt::format("is {}; it must be at least {:g}", value, 1 / kLargest));
  return value;
}

Vector2 pair_of(const std::string& key, const google::protobuf::RepeatedField<double>& values,
                const char* form) {
  if (values.size() != 2) {
    const std::string found =
        values.empty() ? "missing" : printable(fmt::format("[{}]", fmt::join(values, ", ")));
    refuse(key, fmt::format("is {}; it must be 2 numbers, {}", found, form));
  }
  return {finite(key + "[0]", values[0]), finite(key + "[1]", values[1])};
}

int one_of(const std::string& key, const std::string& value,
           const std::vector<std::string>& choices) {
  const auto found = std::find(choices.begin(), choices.end(), value);
  if (found == choices.end()) {
    refuse(key, fmt::format("is \"{}\"; it must be {}\"{}\"", printable(value),
                            choices.size() > 1 ? "one of " : "", fmt::join(choices, "\", \"")));
  }
  return static_cast<int>(found - choices.begin());
}

void require(const std::string& key, bool present, const char* what) {
  if (!present) refuse(key, fmt::format("is missing; {}", what));
}

void at_most(const std::string& key, int count, int limit) {
  if (count > limit) {
    throw Error(ErrorKind::over_limit, key,
                fmt::format("has {} entries; the limit is {}", count, limit));
  }
}

}  // namespace ibse::server
