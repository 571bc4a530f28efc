#include "core/base/tiled_product.h"

#if defined(__x86_64__)
#include <immintrin.h>

#include <algorithm>
#include <cstddef>

// NOLINTBEGIN(modernize-avoid-c-arrays, portability-simd-intrinsics): std::array drops the vector
// attribute, and portable vectors have no masks.
namespace ibse {
namespace {

constexpr int kLanes = 8;
// A tile of 8 rows by 3 vectors fills the registers.
constexpr int kTileRows = 8;
constexpr int kTileVectors = 3;
// A panel of `right` stays in the first cache, and a block of `left` in the second.
constexpr int kDeepest = 192;
constexpr int kTallest = 256;
constexpr int kLookAhead = 12;  // In rows.
// From this size in every direction OpenBLAS is quicker.
constexpr int kLarge = 400;

struct Panel {
  Block<const double> left;
  Block<const double> right;
  Block<double> product;
  double scale;
  double keep;
  double* packed;  // `right`, aligned. The first tile fills it.
};

template <int Rows, int Vectors, bool Packs>
__attribute__((target("avx512f"))) void multiply_tile(const Panel& panel, int first_row) {
  const auto tail = static_cast<__mmask8>(0xFFU >> (kLanes * Vectors - panel.right.columns));
  const std::ptrdiff_t stride = panel.left.stride;
  const double* left = panel.left.data + first_row * stride;
  const double* right = panel.right.data;
  double* packed = panel.packed;
  __m512d sums[Rows][Vectors] = {};
  // Both are read down columns, which the processor does not foresee.
  const std::ptrdiff_t ahead = kLookAhead * static_cast<std::ptrdiff_t>(panel.right.stride);
  for (int row = 0; row < Rows; ++row) {
    for (int vector = 0; vector <= Vectors; ++vector)
      __builtin_prefetch(panel.product.part(first_row + row, kLanes * vector, 1, 1).data, 1, 2);
  }

  for (int inner = panel.left.columns; inner > 0; --inner, ++left, right += panel.right.stride) {
    __m512d values[Vectors];
#pragma GCC unroll 8
    for (int vector = 0; vector < Vectors; ++vector, packed += kLanes) {
      if constexpr (Packs) {
        values[vector] =
            _mm512_maskz_loadu_pd(vector + 1 == Vectors ? tail : 0xFF, right + kLanes * vector);
        _mm512_store_pd(packed, values[vector]);
        __builtin_prefetch(right + ahead + kLanes * (vector + 1));

      } else {
        values[vector] = _mm512_load_pd(packed);
      }
    }
#pragma GCC unroll 8
    for (int row = 0; row < Rows; ++row) {
      const __m512d factor = _mm512_set1_pd(left[row * stride]);
#pragma GCC unroll 8
      for (int vector = 0; vector < Vectors; ++vector)
        sums[row][vector] = _mm512_fmadd_pd(factor, values[vector], sums[row][vector]);
    }
  }
  const Block<double> product = panel.product;
  const double scale = panel.scale;
  const double keep = panel.keep;
#pragma GCC unroll 8
  for (int row = 0; row < Rows; ++row) {
#pragma GCC unroll 8
    for (int vector = 0; vector < Vectors; ++vector) {
      const __mmask8 mask = vector + 1 == Vectors ? tail : 0xFF;
      double* target = product.part(first_row + row, kLanes * vector, 1, 1).data;
      __m512d result = scale * sums[row][vector];
      if (keep != 0) result += keep * _mm512_maskz_loadu_pd(mask, target);
      _mm512_mask_storeu_pd(target, mask, result);
    }
  }
}

// Tiles of `Rows` rows, then of fewer.
template <int Rows, int Vectors>
void multiply_panel(const Panel& panel, int row = 0) {
  for (; row + Rows <= panel.left.rows; row += Rows) {
    if (row == 0) {
      multiply_tile<Rows, Vectors, true>(panel, row);
    } else {
      multiply_tile<Rows, Vectors, false>(panel, row);
    }
  }
  if constexpr (Rows > 1) multiply_panel<Rows / 2, Vectors>(panel, row);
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
  if (!__builtin_cpu_supports("avx512f") || least == 0 || least >= kLarge) return false;
  alignas(64) double packed[kDeepest * kTileVectors * kLanes];
  const int depth = piece(left.columns, kDeepest);
  const int height = (piece(left.rows, kTallest) + kTileRows - 1) / kTileRows * kTileRows;
  for (int top = 0; top < left.rows; top += height) {
    const int rows = std::min(height, left.rows - top);
    for (int inner = 0; inner < left.columns; inner += depth) {
      const int count = std::min(depth, left.columns - inner);
      for (int first = 0; first < right.columns;) {
        // Two panels of two vectors are quicker than one of three and one of one.
        const int rest = (right.columns - first + kLanes - 1) / kLanes;
        const int vectors = rest == kTileVectors + 1 ? 2 : std::min(rest, kTileVectors);
        const int columns = std::min(vectors * kLanes, right.columns - first);
        const Panel panel{left.part(top, inner, rows, count),
                          right.part(inner, first, count, columns),
                          product.part(top, first, rows, columns),
                          scale,
                          inner == 0 ? keep : 1,
                          packed};
        if (vectors == 1) multiply_panel<kTileRows, 1>(panel);
        if (vectors == 2) multiply_panel<kTileRows, 2>(panel);
        if (vectors == 3) multiply_panel<kTileRows, 3>(panel);
        first += columns;
      }
    }
  }
  return true;
}

}  // namespace ibse
// NOLINTEND(modernize-avoid-c-arrays, portability-simd-intrinsics)
#else
bool ibse::multiply_in_tiles(Block<const double>, Block<const double>, Block<double>, double,
                             double) {
  return false;
}
#endif
