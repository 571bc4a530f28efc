#include "core/base/small_product.h"

#if defined(__x86_64__)
#include <algorithm>
#include <cstddef>

#include "core/base/vectorise.h"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array drops the vector attribute.
namespace ibse {
namespace {

// A tile is three vectors wide, and has as many rows as a vector has lanes. That fills the
// registers of either instruction set.
constexpr int kTileVectors = 3;
// A panel of `right` stays in the first cache, and a block of `left` in the second.
constexpr int kDeepest = 192;
constexpr int kTallest = 32;    // In tiles.
constexpr int kLookAhead = 12;  // In rows.
// From this size in every direction OpenBLAS is quicker.
constexpr int kLarge = 56;  // In tiles.

using Octet = double __attribute__((vector_size(8 * sizeof(double))));

struct Panel {
  Block<const double> left;
  Block<const double> right;
  Block<double> product;
  double scale;
  double keep;
  double* packed;  // `right`, aligned. The first tile fills it.
};

template <typename Vector, int Rows, int Vectors, bool Packs>
IBSE_INLINE void multiply_tile(const Panel& panel, int first_row) {
  constexpr int kLanes = sizeof(Vector) / sizeof(double);
  // The last vector ends with the panel, so it may overlap the one before.
  const int last = panel.right.columns - kLanes;
  const auto column = [last](int vector) { return vector + 1 == Vectors ? last : kLanes * vector; };
  const std::ptrdiff_t stride = panel.left.stride;
  const double* left = panel.left.data + first_row * stride;
  const double* right = panel.right.data;
  const std::ptrdiff_t right_stride = panel.right.stride;
  const Block<double> product = panel.product.part(first_row, 0, Rows, 1);
  double* packed = panel.packed;
  Vector sums[Rows][Vectors] = {};
  // Both are read down columns, which the processor does not foresee.
#pragma GCC unroll 8
  for (int row = 0; row < Rows; ++row) {
    for (int ahead = 0; ahead < kLanes * Vectors + 8; ahead += 8)
      __builtin_prefetch(product.part(row, ahead, 1, 1).data, 1, 2);
  }

  for (int inner = panel.left.columns; inner > 0; --inner, ++left, right += right_stride) {
    Vector values[Vectors];
#pragma GCC unroll 8
    for (int vector = 0; vector < Vectors; ++vector, packed += kLanes) {
      load(Packs ? right + column(vector) : packed, values[vector]);
      if constexpr (Packs) {
        store(values[vector], packed);
        __builtin_prefetch(right + kLookAhead * right_stride + kLanes * (vector + 1));
      }
    }
#pragma GCC unroll 8
    for (int row = 0; row < Rows; ++row) {
#pragma GCC unroll 8
      for (int vector = 0; vector < Vectors; ++vector)
        sums[row][vector] += left[row * stride] * values[vector];
    }
  }
  const double scale = panel.scale;
  const double keep = panel.keep;
#pragma GCC unroll 8
  for (int row = 0; row < Rows; ++row) {
    double* target = product.part(row, 0, 1, 1).data;
#pragma GCC unroll 8
    for (int vector = 0; vector < Vectors; ++vector) {
      sums[row][vector] *= scale;
      if (keep == 0) continue;
      Vector old;
      load(target + column(vector), old);
      sums[row][vector] += keep * old;
    }
#pragma GCC unroll 8
    for (int vector = 0; vector < Vectors; ++vector)
      store(sums[row][vector], target + column(vector));
  }
}

// Tiles of `Rows` rows, then of fewer.
template <typename Vector, int Rows, int Vectors>
IBSE_INLINE void multiply_rows(const Panel& panel, int row = 0) {
  for (; row + Rows <= panel.left.rows; row += Rows) {
    if (row == 0) {
      multiply_tile<Vector, Rows, Vectors, true>(panel, row);
    } else {
      multiply_tile<Vector, Rows, Vectors, false>(panel, row);
    }
  }
  if constexpr (Rows > 1) multiply_rows<Vector, Rows / 2, Vectors>(panel, row);
}

template <int Vectors>
__attribute__((target("avx512f,fma"))) void multiply_by_octets(const Panel& panel) {
  multiply_rows<Octet, 8, Vectors>(panel);
}

template <int Vectors>
__attribute__((target("avx2,fma"))) void multiply_by_quads(const Panel& panel) {
  multiply_rows<Quad, 4, Vectors>(panel);
}

template <int Vectors>
void multiply_panel(int lanes, const Panel& panel) {
  lanes == 8 ? multiply_by_octets<Vectors>(panel) : multiply_by_quads<Vectors>(panel);
}

// The length of equal pieces of `count`, none over `most`.
int piece(int count, int most) {
  const int pieces = (count + most - 1) / most;
  return (count + pieces - 1) / pieces;
}

}  // namespace

bool multiply_in_tiles(Block<const double> left, Block<const double> right, Block<double> product,
                       double scale, double keep) {
  const int least = std::min({left.rows, left.columns, right.columns});
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return false;
  const int lanes = __builtin_cpu_supports("avx512f") && right.columns >= 8 ? 8 : 4;
  if (least == 0 || least >= kLarge * lanes || right.columns < lanes) return false;
  alignas(64) double packed[kDeepest * kTileVectors * 8];
  const int depth = piece(left.columns, kDeepest);
  const int height = (piece(left.rows, kTallest * lanes) + lanes - 1) / lanes * lanes;
  for (int top = 0; top < left.rows; top += height) {
    const int rows = std::min(height, left.rows - top);
    for (int inner = 0; inner < left.columns; inner += depth) {
      const int count = std::min(depth, left.columns - inner);
      for (int first = 0; first < right.columns;) {
        // The last panel must hold a whole vector, and one alone is slow.
        const int rest = (right.columns - first + lanes - 1) / lanes;
        const int vectors = rest == kTileVectors + 1 ? 2 : std::min(rest, kTileVectors);
        const int columns = std::min(vectors * lanes, right.columns - first);
        const Panel panel{left.part(top, inner, rows, count),
                          right.part(inner, first, count, columns),
                          product.part(top, first, rows, columns),
                          scale,
                          inner == 0 ? keep : 1,
                          packed};
        if (vectors == 1) multiply_panel<1>(lanes, panel);
        if (vectors == 2) multiply_panel<2>(lanes, panel);
        if (vectors == 3) multiply_panel<3>(lanes, panel);
        first += columns;
      }
    }
  }
  return true;
}

}  // namespace ibse
// NOLINTEND(modernize-avoid-c-arrays)
#else
bool ibse::multiply_in_tiles(Block<const double>, Block<const double>, Block<double>, double,
                             double) {
  return false;
}
#endif
