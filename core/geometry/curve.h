#pragma once

#include <array>
#include <vector>

#include "core/geometry/plane.h"
#include "core/geometry/solid.h"

namespace ibse {

struct CurvePoint {
  Vector2 position;
  Vector2 normal;    // Unit, out of the solid.
  double speed;      // Arc length per unit of parameter: close to 1.
  double curvature;  // Positive where the solid is convex.
};

struct BoundaryNode {
  Vector2 position;
  Vector2 normal;  // Unit, out of the solid.
  double weight;   // The arc length that this node stands for.
};

// A closed counter-clockwise curve: the periodic cubic spline through its knots, with the length
// along their polygon as its parameter. Every shape becomes one.
//
// It bounds one solid: what it encloses, or else everything outside it. A band is a loop too, round
// three of its periods, but only the top and bottom of the middle one count as walls.
class Curve {
 public:
  // At least four knots, no two neighbours equal, the first not repeated; either direction.
  explicit Curve(std::vector<Vector2> knots);

  // Makes the inside the fluid.
  void enclose_fluid() { solid_ = Solid::container(); }
  // `walls` are the first and last knots of each wall. `size` stands in for the hydraulic radius.
  void make_band(const std::vector<std::array<int, 2>>& walls, double size);
  Curve shifted(Vector2 offset) const;

  const Solid& solid() const { return solid_; }
  // These three are for callers of release 0.1.0.
  bool encloses_fluid() const { return solid_.surrounds_fluid(); }
  bool is_island() const { return solid_.bounded(); }
  bool is_band() const { return !solid_.closed_walls; }
  // Twice the area over the perimeter: a circle's radius, and about a slender body's thickness.
  double size() const { return solid_.closed_walls ? 2 * area_ / length_ : band_size_; }
  // Stretches of the parameter.
  const std::vector<Interval>& walls() const { return walls_; }
  bool on_wall(int knot) const;

  const std::vector<Vector2>& knots() const { return knots_; }
  // These two are of the walls.
  const Rectangle& bounds() const { return bounds_; }
  double length() const { return length_; }
  // These two are of the whole loop.
  double circuit() const { return parameters_.back(); }
  double area() const { return area_; }
  double knot_parameter(int index) const { return parameters_[index]; }

  // The parameter wraps round.
  CurvePoint at(double parameter) const;
  // Evenly spaced along each wall, from its first knot.
  std::vector<BoundaryNode> nodes(int count) const;

  // Positive in the solid.
  double depth(Vector2 point) const;
  // The same, given a parameter near that of the closest point.
  double depth(Vector2 point, double guess) const;

 private:
  std::vector<Vector2> knots_;
  std::vector<double> parameters_;  // One more than the knots.
  std::vector<Vector2> bends_;      // Second derivatives at the knots.
  Rectangle bounds_;
  double area_ = 0;
  double length_ = 0;
  std::vector<Interval> walls_;
  Solid solid_;
  double band_size_ = 0;
};

}  // namespace ibse
