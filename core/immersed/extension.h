#pragma once

#include <array>
#include <cstddef>
#include <optional>

#include "core/box/box_solver.h"
#include "core/box/fourier_symbols.h"
#include "core/box/staggered_calculus.h"
#include "core/immersed/discretisation.h"

namespace ibse {

// Turns multipliers that are spread on a body's patch into a smooth field there. In cell units it
// solves
//     ((-Lap)^m + decay^-2m) xi = spread(multipliers)
// by FFT, on a periodic rectangle that holds the patch. m is k + 1 for velocity and k for pressure.
class Extension {
 public:
  // The calculus is the whole grid's, and must outlive it.
  Extension(const Discretisation& discretisation, int body, const StaggeredCalculus& calculus);

  std::size_t bytes() const { return 2 * symbols_[0].bytes(); }

  // Replaces each field that is not empty by its extension. `forcing` becomes the box's operator
  // applied to them, which is wrong within three cells of the patch's edge.
  void extend(Fields& fields, Fields& forcing, BoxScratch& scratch) const;

 private:
  void apply_spectrally(const Fields& fields, int layer, Fields& forcing,
                        FftScratch& scratch) const;
  void cut_off(Field& field) const;

  Window cells_;
  std::array<bool, 4> buries_;
  double alpha_;
  bool coupled_;
  const StaggeredCalculus& calculus_;
  PlaneFft fft_;
  std::array<Matrix, 2> symbols_;           // For velocity and pressure.
  std::optional<FourierSymbols> spectral_;  // In a Fourier box, in place of the calculus.
};

}  // namespace ibse
