#include "core/immersed/walls.h"

namespace ibse {

std::vector<Wall> walls_of(const Discretisation& discretisation) {
  std::vector<Wall> walls;
  for (int patch = 0; patch < std::ssize(discretisation.bodies); ++patch) {
    const PatchLayout& layout = discretisation.bodies[patch];
    const int body = layout.role.body.value_or(patch);
    const int count = static_cast<int>(layout.nodes.size());
    // A band's second wall faces the other way.
    int split = discretisation.curves[patch].walls().size() == 1 ? count : 1;
    while (split + 1 < count && layout.nodes[split].normal.y * layout.nodes[0].normal.y > 0)
      ++split;
    walls.push_back({body, patch, {0, split}});
    if (split < count) walls.push_back({body, patch, {split, count - split}});
  }
  return walls;
}

}  // namespace ibse
