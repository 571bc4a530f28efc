#include "server/jobs/job_queue.h"

#include <gmock/gmock.h>

#include <atomic>
#include <thread>
#include <vector>

#include "tests/support/process.h"

namespace ibse::testing {
namespace {

using server::JobQueue;
using server::Ticket;

// As one worker would.
std::string order_of(JobQueue& queue, int count) {
  std::string order;
  for (int turn = 0; turn < count; ++turn) {
    const Ticket ticket = queue.take(false).value();
    order += ticket.id + ' ';
    queue.release(ticket);
  }
  return order;
}

TEST(JobQueue, UsersTakeTurnsHoweverManyJobsEachHas) {
  JobQueue queue;
  int number = 0;
  for (const std::string id : {"a1", "a2", "a3", "a4", "b1", "b2", "c1"})
    queue.add({id, id.substr(0, 1), ++number});
  EXPECT_EQ(order_of(queue, 7), "a1 b1 c1 a2 b2 a3 a4 ");
}

TEST(JobQueue, ALongJobGivesWayToANewOneOrAnotherUsersButNotToItsLike) {
  JobQueue queue;
  queue.add({"old", "ann", 1, 2});
  queue.add({"later", "ann", 2, 2});
  const Ticket running = queue.take(false).value();
  EXPECT_FALSE(queue.outranked(running));
  queue.add({"new", "ann", 3, 0});
  EXPECT_TRUE(queue.outranked(running));
  queue.remove("new");
  queue.add({"other", "bob", 4, 2});
  EXPECT_TRUE(queue.outranked(running));
  EXPECT_EQ(queue.take(false).value().id, "other");
  queue.add({"second", "bob", 5, 0});
  EXPECT_FALSE(queue.outranked(running)) << "each has one worker";
}

TEST(JobQueue, TheQuickWorkerTakesOnlyQuickJobs) {
  JobQueue queue;
  queue.add({"slow", "ann", 1});
  queue.add({"quick", "ann", 2, 0, true});
  EXPECT_EQ(queue.take(true).value().id, "quick");
  queue.close();
  EXPECT_FALSE(queue.take(false));
}

TEST(JobQueue, ManyWorkersRunEachTurnOnce) {
  constexpr int kJobs = 300;
  JobQueue queue;
  std::vector<int> turns(kJobs);  // Unguarded: only the queue keeps two workers off one job.
  std::atomic<int> finished = 0;
  std::vector<std::jthread> workers(5);
  for (std::jthread& worker : workers) {
    worker = std::jthread([&, quick_only = &worker == workers.data()] {
      while (std::optional<Ticket> ticket = queue.take(quick_only)) {
        queue.outranked(*ticket);
        ticket->level = ++turns[ticket->number];
        if (ticket->level < 3) queue.add(*ticket);
        finished += ticket->level == 3 ? 1 : 0;
        queue.release(*ticket);
      }
    });
  }
  for (int job = 0; job < kJobs; ++job)
    queue.add({std::to_string(job), std::to_string(job % 7), job, 0, job % 3 == 0});
  EXPECT_TRUE(eventually([&] { return finished == kJobs; }));
  queue.close();
  workers.clear();
  EXPECT_THAT(turns, ::testing::Each(3));
}

}  // namespace
}  // namespace ibse::testing
