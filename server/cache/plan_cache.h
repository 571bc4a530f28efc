#pragma once

#include <list>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "core/flow/plan.h"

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

 private:
  std::mutex mutex_;
  std::list<std::pair<std::string, std::shared_ptr<const KeyedPlan>>> plans_;  // Newest first.
};

}  // namespace ibse::server
