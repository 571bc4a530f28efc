#pragma once

#include <array>
#include <cstdint>

namespace ibse::client {

// From a value to a colour, with even steps in perceived lightness, so that it also reads in grey
// and with colour blindness.
class ColourMap {
 public:
  // From dark violet through teal to yellow; if `diverging`, from blue through white to red.
  ColourMap(double low, double high, bool diverging);

  double low() const { return low_; }
  double high() const { return high_; }
  bool diverging() const { return diverging_; }
  // 0xRRGGBB. Values beyond the range take the colour of its end.
  std::uint32_t operator()(double value) const;

 private:
  double low_;
  double high_;
  bool diverging_;
  std::array<std::uint32_t, 511> table_{};
};

}  // namespace ibse::client
