#pragma once

#include <array>
#include <vector>

#include "core/base/fft.h"
#include "core/geometry/plane.h"

namespace ibse {

// Spectral derivatives on a staggered periodic grid, for the modes of a PlaneFft. The half cell
// between centres and faces is a phase, which also gives the Nyquist mode a derivative, so that no
// mode has to be dropped.
struct FourierSymbols {
  FourierSymbols(const PlaneFft& fft, Vector2 step);

  // By direction. The first goes from centres to faces; minus its conjugate goes back.
  std::array<std::vector<PlaneFft::Complex>, 2> gradient;
  std::array<std::vector<double>, 2> squared;  // The wavenumbers, squared.
};

}  // namespace ibse
