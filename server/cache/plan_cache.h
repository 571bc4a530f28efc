#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/plan/plan.h"
#include "server/support/memo.h"

namespace ibse::server {

struct KeyedPlan {
  Plan plan;
  std::string key;  // Of its discretisation.
};

// Remembers the last few plans. Measuring a geometry takes about as long as a solve, so a repeated
// case should not do it again just to learn its operator's key. Thread-safe.
class PlanCache {
 public:
  std::shared_ptr<const KeyedPlan> get(const Geometry& geometry, const PlanOptions& options,
                                       const std::vector<std::string>& names);

  // As measure_if_sound.
  std::optional<std::vector<Feature>> features(const Geometry& geometry);

 private:
  Memo<std::optional<std::vector<Feature>>> features_{256};
  Memo<std::shared_ptr<const KeyedPlan>> plans_{32};
};

}  // namespace ibse::server
