#include "client/cli/output/colours.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace ibse::client {
namespace {

// From the polar form of Ottosson's Oklab colour space, with the hue in degrees, to sRGB.
std::uint32_t from_oklab(double lightness, double chroma, double hue) {
  const double a = chroma * std::cos(hue * std::numbers::pi / 180);
  const double b = chroma * std::sin(hue * std::numbers::pi / 180);
  const double l = std::pow(lightness + 0.39634 * a + 0.21580 * b, 3);
  const double m = std::pow(lightness - 0.10556 * a - 0.06385 * b, 3);
  const double s = std::pow(lightness - 0.08948 * a - 1.29149 * b, 3);
  std::uint32_t packed = 0;
  for (const double linear :
       {4.07674 * l - 3.30771 * m + 0.23097 * s, -1.26844 * l + 2.60976 * m - 0.34132 * s,
        -0.00420 * l - 0.70342 * m + 1.70761 * s}) {
    const double level = std::clamp(linear, 0.0, 1.0);
    const double encoded =
        level < 0.0031308 ? 12.92 * level : 1.055 * std::pow(level, 1 / 2.4) - 0.055;
    packed = packed << 8U | static_cast<std::uint32_t>(std::lround(255 * encoded));
  }
  return packed;
}

}  // namespace

ColourMap::ColourMap(double low, double high, bool diverging)
    : low_(low), high_(high), diverging_(diverging) {
  for (std::size_t index = 0; index < table_.size(); ++index) {
    const double share = static_cast<double>(index) / (table_.size() - 1);
    const double away = std::abs(2 * share - 1);
    // The chromas stay about within what a screen can show at each lightness.
    table_[index] =
        diverging ? from_oklab(0.975 - 0.55 * away, 0.16 * std::sin(1.9 * away),
                               share < 0.5 ? 240 + 20 * away : 45 - 22 * away)
                  : from_oklab(0.28 + 0.64 * share,
                               0.092 + 0.39 * std::pow(share - 0.25, 2) * (1.2 - 0.75 * share),
                               310 - 205 * share);
  }
}

std::uint32_t ColourMap::operator()(double value) const {
  const double share = (value - low_) / (high_ - low_);
  return table_[std::lround((share > 0 ? std::min(share, 1.0) : 0) * (table_.size() - 1))];
}

}  // namespace ibse::client
