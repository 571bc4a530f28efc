#include "server/cache/disk_cache.h"

#include <gmock/gmock.h>

#include <fstream>
#include <random>
#include <thread>

#include "core/geometry/shapes.h"
#include "core/plan/plan.h"
#include "tests/support/flows.h"
#include "tests/support/process.h"

namespace ibse::testing {
namespace {

namespace fs = std::filesystem;
using server::DiskCache;

class DiskCacheTest : public ::testing::Test {
 protected:
  static Discretisation disc_at(double x) {
    return make_plan({{{0, 3}, {0, 3}}, kClosed, {circle({x, 1.5}, 0.6)}}, {.spacing = 0.1},
                     {"disc"})
        .discretisation;
  }

  bool has(const DiskCache& cache, const std::string& key) const {
    const auto loaded = cache.load(key, built.discretisation(), {});
    if (!loaded) return false;
    EXPECT_EQ(loaded->solver().schur().pivots(), built.solver().schur().pivots());
    EXPECT_EQ(loaded->solver().schur().factors()(3, 2), built.solver().schur().factors()(3, 2));
    return true;
  }

  DiskCache with_room_for(double files) const {
    return {folder.path(), static_cast<std::uint64_t>(files * built.solver().schur().bytes())};
  }

  const ScratchFolder folder;
  const FlowOperator built{disc_at(1.5)};
};

TEST_F(DiskCacheTest, EvictsTheLeastRecentlyUsedAndOnlyItsOwn) {
  const std::string foreign = folder.write("notes.txt", "mine");
  const std::string abandoned = folder.write("z.operator.0.partial", "half");
  const DiskCache cache = with_room_for(2.5);
  cache.store("a", built);
  cache.store("b", built);
  int age = 100;
  for (const auto& entry : {"a.operator", "b.operator", "z.operator.0.partial", "notes.txt"})
    fs::last_write_time(folder.path() / entry,
                        fs::file_time_type::clock::now() - std::chrono::hours(age--));
  EXPECT_TRUE(has(cache, "a"));
  cache.store("c", built);
  EXPECT_TRUE(has(cache, "a") && !has(cache, "b") && has(cache, "c"));
  EXPECT_TRUE(fs::exists(foreign) && !fs::exists(abandoned));
  EXPECT_EQ(cache.evict("c"), 1);
  EXPECT_EQ(with_room_for(0.5).usage().entries, 0);
}

TEST_F(DiskCacheTest, AnyDamageIsAMiss) {
  const DiskCache cache = with_room_for(10);
  cache.store("a", built);
  const std::string sound = read_file(folder.path() / "a.operator");
  std::mt19937 random(1);
  for (std::size_t trial = 0; trial < 60; ++trial) {
    std::string content = sound;
    if (trial < 30) {  // The format, the lengths and the key.
      content[trial] ^= static_cast<char>(1U << random() % 8);
    } else if (trial < 45) {
      content[random() % content.size()] ^= 1;
    } else {
      content.resize(trial < 50    ? (trial - 45) * 12
                     : trial == 50 ? content.size() + 1
                                   : random() % content.size());
    }
    folder.write("a.operator", content);
    EXPECT_FALSE(has(cache, "a")) << trial;
  }
  folder.write("b.operator", sound);
  EXPECT_FALSE(has(cache, "b")) << "it has another key";
  folder.write("a.operator", sound);
  EXPECT_TRUE(has(cache, "a"));
  EXPECT_EQ(cache.load("a", disc_at(1.52), {}), nullptr) << "it has another problem's factors";
}

TEST_F(DiskCacheTest, AFolderThatCannotBeWrittenIsNoError) {
  const DiskCache cache(folder.write("file", "") + "/cache", 1 << 30);
  cache.store("a", built);
  EXPECT_FALSE(has(cache, "a"));
}

TEST_F(DiskCacheTest, ManyMayShareAFolder) {
  std::vector<std::jthread> threads(4);
  for (std::jthread& thread : threads) {
    thread = std::jthread([this, random = std::mt19937(&thread - threads.data())]() mutable {
      const DiskCache cache = with_room_for(2.5);
      for (int round = 0; round < 15; ++round) {
        const std::string key = std::to_string(random() % 5);
        if (!has(cache, key)) cache.store(key, built);
      }
    });
  }
  threads.clear();
  EXPECT_LE(files_in(folder.path(), ".operator").size(), 2);
  EXPECT_TRUE(files_in(folder.path(), ".partial").empty());
}

}  // namespace
}  // namespace ibse::testing
