#pragma once

#include <condition_variable>
#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <tuple>

namespace ibse::server {

struct Ticket {
  std::string id;
  std::string owner;
  std::int64_t number = 0;  // In the order of submission.
  int level = 0;            // It rises with the time that the job has had.
  bool quick = false;
};

// Decides whose turn it is. Thread-safe.
//
// The user with the fewest running jobs goes first, then the one who has waited longest. Among a
// user's jobs the lowest level goes first, then the oldest. So users share the workers evenly
// however many jobs each has, a short job overtakes a long one, and long ones finish in order.
class JobQueue {
 public:
  // Replaces any with the same id.
  void add(Ticket ticket);
  void remove(const std::string& id);

  // Blocks until there is one, or the queue is closed. Each must be followed by `release`.
  std::optional<Ticket> take(bool quick_only);
  void release(const Ticket& ticket);
  // Whether a running job should give its worker to one that is waiting.
  bool outranked(const Ticket& running) const;
  void close();

 private:
  struct User {
    int running = 0;
    std::uint64_t last_turn = 0;
  };
  using Rank = std::tuple<int, std::uint64_t, int, std::int64_t>;  // The least goes first.

  static Rank rank(const User& user, const Ticket& ticket) {
    return {user.running, user.last_turn, ticket.level, ticket.number};
  }
  const Ticket* first(bool quick_only) const;

  mutable std::mutex mutex_;  // Guards all below.
  std::condition_variable changed_;
  std::map<std::string, Ticket> waiting_;
  std::map<std::string, User> users_;
  std::uint64_t turns_ = 0;
  int idle_workers_ = 0;  // That would take any job.
  bool closed_ = false;
};

}  // namespace ibse::server
