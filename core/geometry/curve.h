#pragma once

#include <vector>

#include "core/geometry/plane.h"

namespace ibse {

struct CurvePoint {
  Vector2 position;
  Vector2 normal;    // Unit, out of the enclosed region.
  double speed;      // Arc length per unit of parameter: close to 1.
  double curvature;  // Positive where convex.
};

struct BoundaryNode {
  Vector2 position;
  Vector2 normal;  // Unit, out of the solid.
  double weight;   // The arc length that this node stands for.
};

// A closed counter-clockwise curve: the periodic cubic spline through its knots, with the length
// along their polygon as its parameter. Every shape becomes one.
class Curve {
 public:
  // At least four knots, no two neighbours equal, the first not repeated; either direction.
  explicit Curve(std::vector<Vector2> knots);

  const std::vector<Vector2>& knots() const { return knots_; }
  const Rectangle& bounds() const { return bounds_; }
  double length() const { return parameters_.back(); }
  double area() const { return area_; }
  double knot_parameter(int index) const { return parameters_[index]; }

  // The parameter wraps round.
  CurvePoint at(double parameter) const;
  // Evenly spaced, from the first knot.
  std::vector<BoundaryNode> nodes(int count) const;

  // Positive inside.
  double depth(Vector2 point) const;
  // The same, given a parameter near that of the closest point.
  double depth(Vector2 point, double guess) const;

 private:
  std::vector<Vector2> knots_;
  std::vector<double> parameters_;  // One more than the knots.
  std::vector<Vector2> bends_;      // Second derivatives at the knots.
  Rectangle bounds_;
  double area_ = 0;
};

}  // namespace ibse
