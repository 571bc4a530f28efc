#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <vector>

#include "core/box/box_solver.h"
#include "core/grid/staggered_calculus.h"
#include "core/immersed/discretisation.h"
#include "core/immersed/even_filter.h"

namespace ibse {

// Turns multipliers that are spread on a body's patch into a smooth field there. In cell units it
// solves
//     ((-Lap)^m + decay^-2m) xi = spread(multipliers)
// on a periodic rectangle that holds the patch. m is k + 1 for velocity and k for pressure.
class Extension {
 public:
  // The periodic rectangle and the operator on it, which like bodies share.
  struct Transforms {
    // One block of the Stokes operator in a Fourier box. Its symbol is the sum of a part for each
    // axis.
    struct SpectralBlock {
      Component row;
      Component column;
      std::array<std::vector<PlaneFft::Complex>, 2> parts;
    };

    std::array<int, 2> periods;
    Vector2 step;  // The cells' widths.
    double decay;
    std::array<Matrix, 2> symbols;        // For velocity and pressure, laid out as spectra.
    std::unique_ptr<const PlaneFft> fft;  // Only for wide patches: planning takes a while.
    std::vector<SpectralBlock> spectral;  // In a Fourier box, in place of the calculus.
  };
  // Those made so far, for one discretisation.
  using Library = std::vector<std::shared_ptr<const Transforms>>;

  // The calculus is the whole grid's, and must outlive it.
  Extension(const Discretisation& discretisation, int body, const StaggeredCalculus& calculus,
            Library* library = nullptr);

  const Transforms& transforms() const { return *transforms_; }
  std::size_t bytes() const;

  // Replaces each field that is not empty by its extension. `forcing` becomes the box's operator
  // applied to them, which is wrong within three cells of the patch's edge. With `forcing_only`,
  // the fields are left unspecified.
  void extend(Fields& fields, Fields& forcing, bool forcing_only, BoxScratch& scratch) const;

 private:
  void apply_spectrally(const Fields& fields, int layer, Fields& forcing,
                        FftScratch& scratch) const;
  void cut_off(Field& field) const;

  Window cells_;
  std::array<bool, 4> covers_;
  double alpha_;
  bool coupled_;
  const StaggeredCalculus& calculus_;
  std::shared_ptr<const Transforms> transforms_;
  std::vector<EvenFilter> filters_;  // By component. On a small patch, in place of the FFT.
};

}  // namespace ibse
