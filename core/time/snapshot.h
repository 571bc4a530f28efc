#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/base/error.h"

namespace ibse {

// The state of a flow, as named arrays. Users store these, so a name and its layout never change;
// a name that is added later must have a default.
using Snapshot = std::map<std::string, std::vector<double>>;

// Throws Error(invalid) unless there is such an array, with at least `count` values.
inline const std::vector<double>& entry(const Snapshot& snapshot, const std::string& name,
                                        std::size_t count = 0) {
  const auto found = snapshot.find(name);
  if (found == snapshot.end() || found->second.size() < count)
    refuse("", "the checkpoint lacks its " + name);
  return found->second;
}

}  // namespace ibse
