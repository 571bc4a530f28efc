#include "server/cache/operator_cache.h"

#include <gmock/gmock.h>

#include <atomic>
#include <future>
#include <random>
#include <thread>

#include "core/base/error.h"
#include "tests/support/flows.h"
#include "tests/support/process.h"

namespace ibse::testing {
namespace {

using server::OperatorCache;
using ::testing::ElementsAre;

std::shared_ptr<const FlowOperator> build(const Monitor& monitor) {
  return std::make_shared<FlowOperator>(
      make_plan({{{0, 1}, {0, 1}}, kClosed}, {.spacing = 0.1}, {}).discretisation, monitor);
}

std::vector<std::string> keys(const OperatorCache& cache) {
  std::vector<std::string> result;
  for (const auto& entry : cache.list().entries) result.push_back(entry.key);
  return result;
}

TEST(OperatorCache, EvictsTheLeastRecentlyUsed) {
  OperatorCache cache(2 * build({})->bytes());
  for (const char* key : {"a", "b", "a", "c"}) cache.get(key, build, {});
  EXPECT_THAT(keys(cache), ElementsAre("c", "a"));
  EXPECT_EQ(cache.list().hits, 1);
  EXPECT_EQ(cache.list().evictions, 1);
}

TEST(OperatorCache, AnEntryOverTheCapacityLastsOnlyWhileItIsUsed) {
  OperatorCache cache(0);
  OperatorCache::Lease lease = cache.get("a", build, {});
  EXPECT_FALSE(cache.get("a", build, {}).built);
  EXPECT_EQ(cache.evict("").in_use, 1);
  lease = {};
  EXPECT_THAT(keys(cache), ElementsAre());
}

// Starts a build, has a second caller wait for it, and then lets `finish` end it.
template <typename Finish>
std::array<std::string, 2> outcomes(OperatorCache& cache, const Monitor& first_monitor,
                                    Finish finish) {
  std::atomic<bool> started = false;
  std::atomic<bool> waiting = false;
  auto first = std::async(std::launch::async, [&] {
    const auto held = [&](const Monitor& monitor) {
      started = true;
      eventually([&] { return waiting.load(); });
      return finish(monitor);
    };
    return refusal([&] { cache.get("a", held, first_monitor); });
  });
  eventually([&] { return started.load(); });
  const std::string second = refusal([&] {
    cache.get("a", build, {.progress = [&](std::string_view, double) { waiting = true; }});
  });
  return {first.get(), second};
}

TEST(OperatorCache, ABuildOutlivesItsCallerWhileAnotherWaits) {
  OperatorCache cache(1 << 30);
  EXPECT_THAT(outcomes(cache, {[] { return true; }}, build), ElementsAre("no error", "no error"));
  EXPECT_EQ(cache.list().builds, 1);
  EXPECT_EQ(cache.list().entries.at(0).users, 0);
}

TEST(OperatorCache, AFailedBuildReachesItsWaitersAndIsNotKept) {
  OperatorCache cache(1 << 30);
  const auto fail = [](const Monitor&) -> std::shared_ptr<const FlowOperator> {
    refuse("key", "rule");
  };
  EXPECT_THAT(outcomes(cache, {}, fail), ElementsAre("key: rule", "key: rule"));
  EXPECT_TRUE(cache.get("a", build, {}).built);
}

TEST(OperatorCache, ManyThreadsKeepItsAccountsStraight) {
  const auto sample = build({});
  OperatorCache cache(2 * sample->bytes());
  constexpr int kThreads = 6;
  constexpr int kRounds = 60;
  std::vector<std::jthread> threads;
  threads.reserve(kThreads);
  for (int seed = 0; seed < kThreads; ++seed) {
    threads.emplace_back([&, random = std::mt19937(seed)]() mutable {
      for (int round = 0; round < kRounds; ++round) {
        const auto load = [&](const Monitor&) { return random() % 2 == 0 ? sample : nullptr; };
        const OperatorCache::Lease lease = cache.get(std::to_string(random() % 5), build, {}, load);
        if (random() % 8 == 0) cache.evict("");
        EXPECT_EQ(lease.value->bytes(), sample->bytes());
      }
    });
  }
  threads.clear();
  const OperatorCache::Listing listing = cache.list();
  EXPECT_EQ(listing.hits + listing.loads + listing.builds, kThreads * kRounds);
  EXPECT_EQ(listing.loads + listing.builds, listing.evictions + listing.entries.size());
  EXPECT_LE(listing.entries.size(), 2);
}

}  // namespace
}  // namespace ibse::testing
