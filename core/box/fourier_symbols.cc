#include "core/box/fourier_symbols.h"

#include <cmath>
#include <numbers>

namespace ibse {

FourierSymbols::FourierSymbols(const PlaneFft& fft, Vector2 step) {
  for (const int direction : {0, 1}) {
    const int size = direction == 0 ? fft.columns() : fft.rows();
    for (int mode = 0; mode < (direction == 0 ? fft.half() : size); ++mode) {
      const double angle = 2 * std::numbers::pi * (2 * mode <= size ? mode : mode - size) / size;
      const double wavenumber = angle / step[direction];
      gradient[direction].emplace_back(wavenumber * std::sin(angle / 2),
                                       wavenumber * std::cos(angle / 2));
      squared[direction].push_back(wavenumber * wavenumber);
    }
  }
}

}  // namespace ibse
