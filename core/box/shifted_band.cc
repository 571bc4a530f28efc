#include "core/box/shifted_band.h"

#include <algorithm>

namespace ibse {

ShiftedBand::ShiftedBand(Block<const double> matrix, std::span<const double> shifts, bool singular)
    : lower_(matrix.rows), upper_(matrix.rows) {
  constexpr int kReach = 4;
  const int size = matrix.rows;
  for (int row = 0; row < size; ++row) {
    std::array<Strip, 2 * kReach + 1> band{};
    const auto entry = [&](int column) -> Strip& { return band[column - row + kReach]; };
    const int first = std::max(0, row - kReach);
    for (int column = first; column < std::min(size, row + kReach + 1); ++column) {
      const double value = -*matrix.part(row, column, 1, 1).data;
      entry(column) = {Quad{} + value, Quad{} + value};
    }
    entry(row) = entry(row) + Strip::at(shifts.data());
    for (int above = first; above < row; ++above) {
      for (int apart = 1; apart < kReach; ++apart)
        entry(above + apart) = entry(above + apart) - entry(above) * upper_[above][apart - 1];
      if (above == 0) entry(kReach) = entry(kReach) - entry(0) * first_corner_;
    }
    std::array<double, Strip::kModes> pivots{};
    entry(row).put(pivots.data());
    for (int mode = 0; mode < Strip::kModes; ++mode)
      pivots[mode] = singular && shifts[mode] == 0 && row + 1 == size ? 0 : 1 / pivots[mode];
    const Strip inverse = lower_[row][0] = Strip::at(pivots.data());
    for (int apart = 1; apart < kReach; ++apart) {
      lower_[row][apart] = inverse * entry(row - apart);
      upper_[row][apart - 1] = inverse * entry(row + apart);
    }
    if (row == 0) first_corner_ = inverse * band.back();
    if (row + 1 == size) last_corner_ = inverse * band.front();
  }
}

}  // namespace ibse
