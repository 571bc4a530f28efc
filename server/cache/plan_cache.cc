#include "server/cache/plan_cache.h"

#include <algorithm>

#include "server/cache/keys.h"

namespace ibse::server {

std::shared_ptr<const KeyedPlan> PlanCache::get(const Geometry& geometry,
                                                const PlanOptions& options,
                                                const std::vector<std::string>& names) {
  constexpr std::size_t kCapacity = 32;
  std::string key = plan_key(geometry, options);
  {
    const std::lock_guard lock(mutex_);
    const auto found = std::find_if(plans_.begin(), plans_.end(),
                                    [&](const auto& entry) { return entry.first == key; });
    if (found != plans_.end()) {
      plans_.splice(plans_.begin(), plans_, found);
      return found->second;
    }
  }
  auto made = std::make_shared<KeyedPlan>(KeyedPlan{make_plan(geometry, options, names)});
  made->key = discretisation_key(made->plan.discretisation);
  const std::lock_guard lock(mutex_);
  plans_.emplace_front(std::move(key), made);
  if (plans_.size() > kCapacity) plans_.pop_back();
  return made;
}

}  // namespace ibse::server
