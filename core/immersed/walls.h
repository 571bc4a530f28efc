#pragma once

#include <vector>

#include "core/immersed/discretisation.h"

namespace ibse {

// One unbroken stretch of the fluid's boundary. The user's bodies own the walls, and patches cover
// them: a band has two walls on one patch, and a body of several pieces has several patches.
struct Wall {
  int body;
  int patch;    // Its index in a Discretisation's curves and layouts.
  Range nodes;  // Among the patch's.
};

std::vector<Wall> walls_of(const Discretisation& discretisation);

}  // namespace ibse
