#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/schur/block_system.h"

namespace ibse {

// About the inverse of each wall's own block of the Schur complement, from rows to Cauchy data.
//
// With vectors turned to the normal and tangent, every node of a wall responds alike, so the block
// is nearly circulant: a Fourier transform along the wall leaves one small system for each wave.
// The response is that of one node of a disc in a small periodic box. A wall that is not that very
// disc takes only the response of the nearest nodes. Immutable.
// Circulant preconditioners are reviewed by Chan and Ng, SIAM Review 38 (1996).
class WallCirculant {
 public:
  // `coupled` says that a BodyCoupling will follow it.
  WallCirculant(const PlacedWalls& walls, bool coupled, const Monitor& monitor);

  std::size_t bytes() const;

  // In place. Any values after the multipliers' stay.
  void apply(std::span<double> values) const;

 private:
  // A closed wall, or one that goes round a periodic axis.
  struct Member {
    std::size_t body;
    int first_node;
    double turn;  // 1 if its nodes run to the left of the normal, else -1.
  };

  // Walls with one response and one count of nodes.
  struct Family {
    std::array<int, 3> key;
    std::vector<Member> walls;
    Matrix to_waves;               // [node][cosine and sine of each wave]
    Matrix from_waves;             // Its inverse.
    std::vector<Matrix> inverses;  // For each wave, transposed, on [kind][cosine or sine].
  };

  const PlacedWalls& walls_;
  std::vector<Family> families_;
};

}  // namespace ibse
