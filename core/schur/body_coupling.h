#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/base/lu.h"
#include "core/schur/wall_circulant.h"

namespace ibse {

// The coarse level of the preconditioner, which keeps the iterations from growing with the number
// of bodies. Each compact body acts on the others through its force, torque and stresslet.
//
// Let B be the walls' own blocks, F give those moments of Cauchy data, G the linear flow that they
// cause at each body, and R that flow's rows. The Schur complement is about B + R G F. With
// T = F B^-1 R, which is small and block diagonal, the Woodbury identity inverts that:
//
//     d = B^-1 r - B^-1 R T^-1 (m - y),   where m = F B^-1 r and (T^-1 + G) y = T^-1 m.
//
// T^-1 + G is the bodies' mobility matrix, which blob_mobility.h estimates. Immutable.
class BodyCoupling {
 public:
  // With few bodies it does nothing.
  BodyCoupling(const PlacedWalls& walls, const WallCirculant& circulant, const Monitor& monitor);

  // The order of its dense matrix, or zero if it would do nothing.
  static int size_for(const Discretisation& discretisation);
  std::size_t bytes() const;

  // Replaces B^-1 r by d.
  void apply(std::span<double> data) const;

 private:
  struct Body {
    Range values;     // Among the multipliers.
    Matrix mobility;  // T^-1
  };

  std::vector<Body> bodies_;
  Matrix measures_;   // F, as [moment][multiplier].
  Matrix responses_;  // B^-1 R, likewise.
  Lu factors_;
};

}  // namespace ibse
