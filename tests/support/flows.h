#pragma once

#include <functional>
#include <random>
#include <string>
#include <vector>

#include "core/plan/plan.h"
#include "core/steady/steady.h"

namespace ibse::testing {

inline constexpr SideKinds kChannel{SideKind::velocity, SideKind::outflow, SideKind::velocity,
                                    SideKind::velocity};
inline constexpr SideKinds kClosed{};

using VectorFunction = std::function<Vector2(Vector2)>;

VectorProfile profile_of(const VectorFunction& function);

// A prepared geometry, with bodies named "a", "b", ...
class Prepared {
 public:
  explicit Prepared(const Geometry& geometry, const PlanOptions& options = {});

  const Discretisation& discretisation() const { return flow_operator_.discretisation(); }
  const FlowOperator& flow_operator() const { return flow_operator_; }
  // With fields. Bodies that `drive` leaves out are at rest.
  SteadyProblem problem(Drive drive, const std::vector<Vector2>& probes = {},
                        double viscosity = 1) const;
  Observation solve(const Drive& drive, const std::vector<Vector2>& probes = {},
                    double viscosity = 1) const;

 private:
  FlowOperator flow_operator_;
};

std::vector<std::string> names_for(const Geometry& geometry);

// u = exp(sin x) cos y, v = -cos x exp(sin x) sin y, p = exp(cos 2x), at viscosity 1.
struct Manufactured {
  static Vector2 velocity(Vector2 point);
  static double pressure(Vector2 point);
  static Vector2 force(Vector2 point);
  static Vector2 traction(Vector2 point, Vector2 normal);
  static Drive drive(int bodies);
};

struct FieldErrors {
  double velocity = 0;
  double pressure = 0;  // Up to a constant.
};

// The largest errors over every fluid cell.
FieldErrors field_errors(const Grid& grid, const CellFields& fields, const VectorFunction& velocity,
                         const std::function<double(Vector2)>& pressure);

// The least-squares slope of log error against log spacing.
double fitted_order(const std::vector<double>& spacings, const std::vector<double>& errors);

// Seeded, so that a failure repeats.
class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}
  double operator()(double low = -1, double high = 1) {
    return std::uniform_real_distribution(low, high)(engine_);
  }

 private:
  std::mt19937 engine_;
};

// The key and message of the Error that `action` throws, or "no error".
std::string refusal(const std::function<void()>& action);

}  // namespace ibse::testing
