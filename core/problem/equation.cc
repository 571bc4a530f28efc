#include "core/problem/equation.h"

#include <array>

namespace ibse {

const Equation& stokes_equation() {
  static constexpr std::array kFields{FieldDefinition{"u", Location::x_face, 2},
                                      FieldDefinition{"v", Location::y_face, 2},
                                      FieldDefinition{"p", Location::centre, 1}};
  static constexpr std::array<std::string_view, 3> kOfBodies{"fx", "fy", "torque"};
  static constexpr std::array<std::string_view, 3> kOfProbes{"u", "v", "p"};
  static constexpr Equation kStokes{
      "stokes", kFields, [](double viscosity) { return 1 / viscosity; }, kOfBodies, kOfProbes};
  return kStokes;
}

const Equation& poisson_equation() {
  static constexpr std::array kFields{FieldDefinition{"u", Location::x_face, 2}};
  static constexpr std::array<std::string_view, 1> kOfBodies{"flux"};
  static constexpr std::array<std::string_view, 1> kOfProbes{"u"};
  static constexpr Equation kPoisson{"poisson", kFields, [](double) { return -1.0; }, kOfBodies,
                                     kOfProbes};
  return kPoisson;
}

}  // namespace ibse
