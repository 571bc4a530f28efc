#pragma once

#include <array>
#include <cstddef>

#include "core/base/fft.h"
#include "core/immersed/coupling.h"
#include "core/immersed/discretisation.h"

namespace ibse {

// Turns multipliers on a body's boundary into a smooth field on its patch. In cell units it solves
//     ((-Lap)^m + decay^-2m) xi = spread(multipliers)
// by FFT, on a periodic rectangle that holds the patch. m is k + 1 for velocity and k for pressure.
class Extension {
 public:
  Extension(const Discretisation& discretisation, int body);

  std::size_t bytes() const { return 2 * velocity_symbol_.bytes(); }

  void extend(Component component, const Coupling& coupling, const double* multipliers,
              Field& field, int layer, FftScratch& scratch) const;

 private:
  FourierFilter fft_;
  Matrix velocity_symbol_;
  Matrix pressure_symbol_;
};

}  // namespace ibse
