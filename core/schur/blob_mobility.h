#pragma once

#include <span>

#include "core/base/monitor.h"
#include "core/immersed/discretisation.h"

namespace ibse {

// A compact body, as the far field sees it.
struct Blob {
  Vector2 center;
  double radius;
};

// A linear field about a blob's centre: component i is offset[i] + slope[i] . r, with r the
// position from that centre in radii. The first ones are uniform, and the others have no offset.
struct Moment {
  Vector2 offset;
  std::array<Vector2, 2> slope;

  Vector2 gradient_along(Vector2 direction) const {
    return {dot(slope[0], direction), dot(slope[1], direction)};
  }
};

// For a flow, two translations, two strains and a rotation. For one field, its value and slopes.
std::span<const Moment> moments_of(const Method& method);

struct BlobMobility {
  // How much of each moment's field is found at each blob when one blob exerts a unit of one
  // moment. Both indices are [blob][moment], and the row is that of the cause.
  Matrix matrix;
  // For each blob, by how much it had to be widened for the coarse grid to hold it.
  std::vector<double> widening;
};

// The force-coupling method (Maxey and Patel, Int. J. Multiphase Flow 27, 2001): each blob is a
// Gaussian with the mobility of a disc. They interact through the discretisation's own box, on a
// coarse grid, which brings in its sides. It takes the first `count` moments.
BlobMobility blob_mobility(const Discretisation& discretisation, std::span<const Blob> blobs,
                           int count, const Monitor& monitor);

}  // namespace ibse
