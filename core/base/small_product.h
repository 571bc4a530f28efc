#pragma once

#include "core/base/block.h"

namespace ibse {

// `multiply` without a transpose, for processors with AVX2 or AVX-512. It does nothing and returns
// false on others, and for large or very narrow factors. OpenBLAS first copies both factors, which
// costs a third of its rate at a grid's sizes.
bool multiply_in_tiles(Block<const double> left, Block<const double> right, Block<double> product,
                       double scale, double keep);

}  // namespace ibse
