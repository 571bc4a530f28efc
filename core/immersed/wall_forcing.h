#pragma once

#include <memory>
#include <optional>
#include <span>

#include "core/immersed/extension.h"

namespace ibse {

// How a patch's multipliers force the box. In the plain immersed boundary method (Peskin, Acta
// Numerica 11, 2002) they are spread, and are the forcing. In IBSE they are spread and smoothed
// into an extension, and the forcing is the box's operator applied to that, under a mask.
// Immutable.
class WallForcing {
 public:
  // The calculus must outlive it.
  static std::shared_ptr<const WallForcing> make(const Discretisation& discretisation, int patch,
                                                 const StaggeredCalculus& calculus,
                                                 Extension::Library* library);

  WallForcing() = default;
  WallForcing(const WallForcing&) = delete;
  WallForcing& operator=(const WallForcing&) = delete;
  virtual ~WallForcing() = default;

  const std::optional<Extension>& extension() const { return extension_; }

  // At a depth into the solid, in cells.
  virtual double mask(double depth) const = 0;
  // From the spread multipliers in `fields`, which become the extension or are cleared. With
  // `forcing_only` they are left unspecified.
  virtual void force(Fields& fields, Fields& forcing, bool forcing_only,
                     BoxScratch& scratch) const = 0;
  // Keeps the share that goes into the box: see Patch::apply_mask.
  virtual const Fields& keep_masked(const Fields& masks, const std::array<Window, 3>& supports,
                                    Fields& forcing, Fields& trimmed) const = 0;

  // Each method leaves one constant free, and pins it by one of these. The first changes the values
  // and normal derivatives of a velocity at the nodes, and the second the rows of the multipliers.
  virtual void pin_traces(std::span<double> /*traces*/) const {}
  virtual void pin_multipliers(Block<const double> /*multipliers*/, Block<double> /*rows*/) const {}

 protected:
  std::optional<Extension> extension_;
};

// A step of this width, in cells, from 0 in the fluid to 1 in the solid.
double smooth_step(double depth, double width);

}  // namespace ibse
