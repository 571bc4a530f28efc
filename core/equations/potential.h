#pragma once

#include <array>
#include <optional>

#include "core/immersed/discretisation.h"
#include "core/problem/drive.h"

// Integrating a force along grid lines, to find the pressure that would balance it.
namespace ibse {

// The work of a force, less a uniform one, along the lines through the cell centres. Formulas are
// integrated to round-off, and arrays to fourth order. Its arguments must outlive it.
class ForceWork {
 public:
  // `sampled` is laid out as Forcing::force is.
  ForceWork(const Discretisation& discretisation, const VectorProfile& force, const Fields& sampled,
            Vector2 uniform)
      : discretisation_(discretisation), force_(force), sampled_(sampled), uniform_(uniform) {}

  // From each centre to the next along each direction. It is NaN where there is no next one, and
  // unless `through_solids`, where either is in a solid. An array is read at `points` centres.
  std::array<Field, 2> between_centres(bool through_solids, int points = 4) const;
  // The mean over a side of a potential that is known at the centres.
  double mean_on_side(const Field& potential, Side side) const;

 private:
  // Along `direction`, from the centre of `cell` to the coordinate `end`.
  double from_centre(int direction, std::array<int, 2> cell, double end, int points) const;
  double of_array(int direction, std::array<int, 2> cell, double length, int points) const;

  const Discretisation& discretisation_;
  const VectorProfile& force_;
  const Fields& sampled_;
  Vector2 uniform_;
};

// force = grad potential + uniform + rotational.
struct Potential {
  Field values;                     // At the centres.
  std::array<double, 2> uniform{};  // Only along a periodic axis, where no potential can stand in.
  std::array<Field, 2> rotational;  // On each component's points, or empty.
};

// Reads the fluid only. Empty unless the work round every loop that does not circle a periodic axis
// is zero, to within `tolerance`.
std::optional<Potential> exact_potential(const Discretisation& discretisation,
                                         const std::array<Field, 2>& work, double tolerance);

// From the work in the whole box. What it leaves as rotational is an integral of the curl. Empty if
// the force is not finite in a solid, or much rougher there than in the fluid.
std::optional<Potential> partial_potential(const Discretisation& discretisation,
                                           const std::array<Field, 2>& work);

}  // namespace ibse
