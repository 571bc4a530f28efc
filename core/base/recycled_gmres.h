#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

namespace ibse {

// Solves K x = b by minimal residuals, in double precision, for one right-hand side after another.
// It keeps its search directions, so each solve starts from the best guess that all earlier ones
// can give. The method is the adaptive simpler GMRES of Jiranek and Rozloznik, Numer. Algorithms 53
// (2010). Use it on one thread at a time, and with one K.
class RecycledGmres {
 public:
  using Operator = std::function<void(std::span<const double> given, std::span<double> product)>;
  // Called before each product, with the residual's norm. Returning false ends the solve.
  using Watcher = std::function<bool(double residual)>;

  static constexpr std::size_t kBytesPerUnknown = sizeof(double) + sizeof(float);  // A direction.

  // When it holds `capacity` directions, it forgets them and goes on.
  explicit RecycledGmres(int capacity) : capacity_(capacity) {}

  // Replaces b by x. Returns the residual's norm, which is at most `target` unless the watcher
  // ended the solve or K is singular.
  double solve(const Operator& apply, std::span<double> vector, double target,
               const Watcher& watch);

 private:
  // Returns false if the direction's product adds nothing to those held.
  bool add_direction(const Operator& apply, std::span<const double> direction);
  // Adds the combination of directions whose product has these weights on the basis.
  void add_solution(std::vector<double> weights, std::span<double> solution) const;

  int capacity_;
  // K directions = basis triangle, with an orthonormal basis. Any vector will do as a direction, so
  // rounding it first loses nothing.
  std::vector<std::vector<float>> directions_;
  std::vector<std::vector<double>> basis_;
  std::vector<std::vector<double>> triangle_;  // By columns.
};

}  // namespace ibse
