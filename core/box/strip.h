#pragma once

#include "core/base/vectorise.h"

namespace ibse {

// One value for each of eight neighbouring modes, which are swept together.
struct alignas(64) Strip {
  static constexpr int kModes = 8;

  Quad low;
  Quad high;

  IBSE_INLINE static Strip at(const double* values) {
    Strip result;
    load(values, result.low);
    load(values + 4, result.high);
    return result;
  }
  IBSE_INLINE void put(double* values) const {
    store(low, values);
    store(high, values + 4);
  }
};

IBSE_INLINE Strip operator+(const Strip& a, const Strip& b) {
  return {a.low + b.low, a.high + b.high};
}
IBSE_INLINE Strip operator-(const Strip& a, const Strip& b) {
  return {a.low - b.low, a.high - b.high};
}
IBSE_INLINE Strip operator*(const Strip& a, const Strip& b) {
  return {a.low * b.low, a.high * b.high};
}
IBSE_INLINE Strip operator*(double a, const Strip& b) { return {a * b.low, a * b.high}; }

}  // namespace ibse
