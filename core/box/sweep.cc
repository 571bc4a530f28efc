#include "core/box/sweep.h"

#include <algorithm>
#include <utility>

#include "core/base/lu.h"

namespace ibse {
namespace {

std::vector<Sweep::Difference> differences_of(const Matrix& matrix) {
  std::vector<Sweep::Difference> rows(matrix.rows());
  for (int row = 0; row < matrix.rows(); ++row) {
    const double* values = matrix.row(row);
    const double* first = std::find_if(values, values + matrix.columns() - 4,
                                       [](double value) { return value != 0; });
    rows[row].first = static_cast<int>(first - values);
    std::copy_n(first, 4, rows[row].weights.begin());
  }
  return rows;
}

IBSE_INLINE Strip strip_at(const double* line, int point) {
  return Strip::at(line + Strip::kModes * point);
}

IBSE_INLINE Strip difference(const Sweep::Difference& row, const double* line) {
  const double* first = line + Strip::kModes * row.first;
  return (row.weights[0] * strip_at(first, 0) + row.weights[1] * strip_at(first, 1)) +
         (row.weights[2] * strip_at(first, 2) + row.weights[3] * strip_at(first, 3));
}

IBSE_VECTORISED void solve_pressure(const ShiftedBand& band,
                                    std::span<const Sweep::Difference> divergence,
                                    const double* wavenumbers, double alpha, Sweep::Lines lines) {
  const Strip wave = Strip::at(wavenumbers);
  double* pressure = lines[kP];
  double* spare = lines[3];
  band.solve(
      [&](int cell) __attribute__((always_inline)) {
        return wave * strip_at(lines[kV], cell) + alpha * strip_at(pressure, cell) -
               difference(divergence[cell], lines[kU]);
      },
      spare);
  for (int cell = 0; cell < std::ssize(divergence); ++cell) {
    const Strip source = strip_at(pressure, cell);
    (source + strip_at(spare, cell)).put(pressure + Strip::kModes * cell);
    source.put(spare + Strip::kModes * cell);
  }
}

IBSE_VECTORISED void solve_along(const ShiftedBand& band, const Sweep::Difference* gradient,
                                 const double* pressure, double* velocity) {
  band.solve(
      [&](int face) __attribute__((always_inline)) {
        return strip_at(velocity, face) - difference(gradient[face], pressure);
      },
      velocity);
}

IBSE_VECTORISED void solve_across(const ShiftedBand& band, const double* wavenumbers,
                                  const double* pressure, double* velocity) {
  const Strip wave = Strip::at(wavenumbers);
  band.solve(
      [&](int cell) __attribute__((always_inline)) {
        return strip_at(velocity, cell) - wave * strip_at(pressure, cell);
      },
      velocity);
}

// The spare line holds fp.
IBSE_VECTORISED void balance_divergence(const Sweep::Difference* divergence, Range cells,
                                        const double* wavenumbers, Sweep::Lines lines) {
  const Strip wave = Strip::at(wavenumbers);
  const Strip inverse{1 / wave.low, 1 / wave.high};
  for (int cell = cells.first; cell < cells.end(); ++cell) {
    (inverse * (difference(divergence[cell], lines[kU]) - strip_at(lines[3], cell)))
        .put(lines[kV] + Strip::kModes * cell);
  }
}

// Roughly, since a difference's largest weight is about one over the cell's width.
double length_of(std::span<const Sweep::Difference> divergence) {
  double length = 0;
  for (const Sweep::Difference& row : divergence) length += 1 / largest_magnitude(row.weights);
  return length;
}

// The weights, of sum 1, with which the divergence of a flow between closed ends adds up to zero.
std::vector<double> conserving_mean(const Matrix& divergence) {
  const int cells = divergence.rows();
  Matrix conditions(cells, cells);
  for (int cell = 0; cell < cells; ++cell) {
    std::copy_n(divergence.row(cell), cells, conditions.row(cell));
    conditions(cell, 0) = 1;  // In place of the closed face.
  }
  const Matrix inverted = inverse(conditions);
  return {inverted.row(0), inverted.row(0) + cells};
}

}  // namespace

Sweep::Sweep(const AxisOperators& operators, std::vector<double> wavenumbers,
             std::vector<double> mean, double alpha)
    : alpha_(alpha),
      free_faces_(operators.free_faces),
      wavenumbers_(std::move(wavenumbers)),
      mean_(std::move(mean)),
      gradient_(differences_of(operators.gradient)) {
  // Dividing the divergence by s magnifies round-off by about 1 / (s * width).
  constexpr double kLeastAngle = 0.05;
  const int cells = operators.divergence.rows();
  Matrix divergence(cells, cells + 1);
  for (int cell = 0; cell < cells; ++cell) {
    std::copy_n(operators.divergence.row(cell) + free_faces_.first, free_faces_.count,
                divergence.row(cell) + free_faces_.first);
  }
  divergence_ = differences_of(divergence);
  const double steepest = largest_magnitude(std::span(divergence.row(0), cells * (cells + 1)));
  // On a shorter axis the round-off stays near 1e-10, and is not worth another solve.
  constexpr double kLongInCells = 1500;
  constexpr double kLongInWaves = 60;
  const double length = length_of(divergence_);
  flux_from_divergence_ =
      wavenumbers_[0] == 0 && free_faces_.count <= cells &&
      (length * steepest > kLongInCells || length * wavenumbers_[1] > kLongInWaves);
  // Those from the axis's modes are then too rough, and would leave a false source.
  if (flux_from_divergence_ && !mean_.empty()) mean_ = conserving_mean(divergence);
  Matrix at_centres(cells, cells);
  Matrix at_faces(cells + 1, cells + 1);
  multiply(divergence.block(), operators.gradient.block(), at_centres.block());
  multiply(operators.gradient.block(), divergence.block(), at_faces.block());
  const Block<const double> at_free_faces = at_faces.block().part(
      free_faces_.first, free_faces_.first, free_faces_.count, free_faces_.count);

  for (std::size_t first = 0; first < wavenumbers_.size(); first += Strip::kModes) {
    std::array<double, Strip::kModes> squares{};
    std::array<double, Strip::kModes> shifts{};
    for (int mode = 0; mode < Strip::kModes; ++mode) {
      squares[mode] = wavenumbers_[first + mode] * wavenumbers_[first + mode];
      shifts[mode] = alpha + squares[mode];
    }
    Factors& factors = factors_.emplace_back();
    factors.pressure = ShiftedBand(at_centres.block(), squares, !mean_.empty());
    factors.along = ShiftedBand(at_free_faces, shifts, false);
    if (wavenumbers_[first] < kLeastAngle * steepest)
      factors.across = ShiftedBand(at_centres.block(), shifts, !mean_.empty());
  }
}

std::size_t Sweep::bytes() const {
  std::size_t total = 0;
  for (const Factors& factors : factors_)
    total += factors.pressure.bytes() + factors.along.bytes() + factors.across.bytes();
  return total;
}

// Of the line's first mode.
void Sweep::drop_mean(double* line) const {
  double mean = 0;
  for (std::size_t cell = 0; cell < mean_.size(); ++cell)
    mean += mean_[cell] * line[Strip::kModes * cell];
  for (std::size_t cell = 0; cell < mean_.size(); ++cell) line[Strip::kModes * cell] -= mean;
}

// The spare line holds fp, and is overwritten.
void Sweep::integrate_divergence(const ShiftedBand& band, const Lines& lines) const {
  double* potential = lines[3];
  band.solve([&](int cell) { return strip_at(potential, cell); }, potential);
  for (int face = free_faces_.first; face < free_faces_.end(); ++face)
    lines[kU][Strip::kModes * face] = -difference(gradient_[face], potential).low[0];
}

void Sweep::solve(int strip, const Lines& lines, std::span<const Range> wanted) const {
  const Factors& factors = factors_[strip];
  const double* wavenumbers = &wavenumbers_[Strip::kModes * strip];
  const int cells = static_cast<int>(divergence_.size());
  if (wavenumbers[0] == 0) drop_mean(lines[kP]);
  solve_pressure(factors.pressure, divergence_, wavenumbers, alpha_, lines);
  if (wavenumbers[0] == 0) drop_mean(lines[kP]);
  if (free_faces_.first > 0) Strip{}.put(lines[kU]);
  if (free_faces_.end() == cells) Strip{}.put(lines[kU] + Strip::kModes * cells);
  solve_along(factors.along, &gradient_[free_faces_.first], lines[kP],
              lines[kU] + Strip::kModes * free_faces_.first);
  if (!factors.across.empty()) {
    solve_across(factors.across, wavenumbers, lines[kP], lines[kV]);
    if (strip == 0 && flux_from_divergence_) integrate_divergence(factors.pressure, lines);
  } else {
    for (const Range range : wanted)
      balance_divergence(divergence_.data(), range, wavenumbers, lines);
  }
}

}  // namespace ibse
