#pragma once

#include <span>
#include <vector>

#include "core/base/matrix.h"
#include "core/grid/field.h"

namespace ibse {

// Polynomial interpolation or differentiation from one set of points on an axis to another. It is
// one-sided near the ends.
class Stencil {
 public:
  Stencil() = default;
  // `width` is 2 or 4: the number of sources for each target, and so the order.
  Stencil(std::span<const double> sources, std::span<const double> targets, int width,
          int derivative);

  // From the centres of an axis to its faces, or the reverse. A periodic one has no ends: there
  // a window may lie anywhere, and a source that holds the whole axis wraps round.
  Stencil(const Axis& axis, bool to_faces, int width, int derivative);

  Matrix dense() const;

  // Fills `target`, whose shape the caller has set, with its old values times `keep` (0 or 1) plus
  // `scale` times the stencil. A point whose sources leave the source's window gains nothing.
  void apply(int direction, const Field& source, Field& target, double scale = 1,
             double keep = 0) const;

 private:
  void apply_along_x(const Field& source, Range covered, double scale, bool keep,
                     Field& target) const;
  void apply_along_y(const Field& source, Range covered, double scale, bool keep,
                     Field& target) const;

  void apply_periodic(int direction, const Field& source, Field& target, double scale,
                      bool keep) const;

  int period_ = 0;  // In cells. If there is one, every target has the stencil of target 0.
  int target_count_ = 0;
  int source_count_ = 0;
  int width_ = 0;
  std::vector<int> first_;  // Each target's first source.
  Matrix weights_;          // [source within the stencil][target], padded to four with zeros.
  Range regular_;           // Targets whose first source is their own index plus a constant.
};

// One component's whole field, interpolated onto another grid of the same domain.
Field regridded(Field field, Component component, const Grid& from, const Grid& to);

}  // namespace ibse
