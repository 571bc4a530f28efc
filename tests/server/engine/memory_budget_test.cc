#include "server/engine/memory_budget.h"

#include <gmock/gmock.h>

#include <atomic>
#include <optional>
#include <thread>

#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

using server::Admit;
using server::MemoryBudget;

TEST(MemoryBudget, ChargesAnOperatorOnceAndRefusesWhatDoesNotFit) {
  MemoryBudget budget(100);
  std::optional<MemoryBudget::Claim> first(budget);
  first->take("a", 60, 10, Admit::or_refuse, {});
  MemoryBudget::Claim second(budget);
  second.take("a", 60, 10, Admit::or_refuse, {});
  EXPECT_EQ(budget.used(), 80);
  MemoryBudget::Claim third(budget);
  EXPECT_THAT(refusal([&] { third.take("b", 20, 1, Admit::or_refuse, {}); }),
              ::testing::HasSubstr("--memory-total"));
  EXPECT_THAT(refusal([&] { third.resize(21); }), ::testing::HasSubstr("--memory-total"));
  EXPECT_EQ(third.take_up_to(1000), 15);
  first.reset();
  EXPECT_EQ(budget.used(), 85);
}

TEST(MemoryBudget, JobsWaitTheirTurn) {
  MemoryBudget budget(100);
  std::atomic<int> inside = 0;
  std::vector<std::jthread> jobs(6);
  for (std::jthread& job : jobs) {
    job = std::jthread([&, key = std::to_string(&job - jobs.data())] {
      for (int round = 0; round < 50; ++round) {
        MemoryBudget::Claim claim(budget);
        claim.take(key, 30, 10, Admit::when_free, {});
        EXPECT_LE(++inside, 2);
        std::this_thread::yield();
        --inside;
      }
    });
  }
  jobs.clear();
  EXPECT_EQ(budget.used(), 0);
}

}  // namespace
}  // namespace ibse::testing
