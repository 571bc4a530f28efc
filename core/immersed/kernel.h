#pragma once

#include <array>
#include <string_view>
#include <vector>

namespace ibse {

enum class KernelKind { spline_12, spline_16, peskin_4 };
inline constexpr std::array<std::string_view, 3> kKernelNames{"spline-12", "spline-16", "peskin-4"};

// A regularised delta. A spline is a polynomial in D^2 applied to the centred B-spline. Lengths are
// in cells.
class Kernel {
 public:
  // Width 12, with vanishing moments 1 to 5.
  static Kernel spline_12();
  // Width 16, with vanishing moments 1 to 3: the kernel of Stein, Guy and Thomases.
  static Kernel spline_16();

  // Peskin's, of width 4. It has no second derivative.
  static Kernel peskin_4();
  static Kernel of(KernelKind kind);

  int width() const { return width_; }
  // The first of the `width` consecutive integers under the kernel centred at `position`.
  int first_point(double position) const;
  // For each of them, the given derivative of the kernel at `position` minus that integer.
  std::vector<double> weights(double position, int derivative) const;

  // A spline's Fourier transform, at a wavenumber in radians per cell.
  double symbol(double wavenumber) const;

 private:
  Kernel(int width, std::vector<double> polynomial);

  int width_;
  std::vector<double> polynomial_;  // The coefficients of 1, D^2, D^4, ... None for Peskin's.
};

}  // namespace ibse
