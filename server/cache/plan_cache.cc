#include "server/cache/plan_cache.h"

#include "server/cache/keys.h"

namespace ibse::server {

std::shared_ptr<const KeyedPlan> PlanCache::get(const Geometry& geometry,
                                                const PlanOptions& options,
                                                const std::vector<std::string>& names) {
  return plans_.get(plan_key(geometry, options), [&] {
    auto made = std::make_shared<KeyedPlan>(KeyedPlan{make_plan(geometry, options, names)});
    made->key = discretisation_key(made->plan.discretisation);
    return made;
  });
}

std::optional<std::vector<Feature>> PlanCache::features(const Geometry& geometry) {
  return features_.get(plan_key(geometry, {}), [&] { return measure_if_sound(geometry); });
}

}  // namespace ibse::server
