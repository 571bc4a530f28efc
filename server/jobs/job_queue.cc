#include "server/jobs/job_queue.h"

#include <algorithm>
#include <utility>

namespace ibse::server {

void JobQueue::add(Ticket ticket) {
  const std::lock_guard lock(mutex_);
  users_.try_emplace(ticket.owner);
  const std::string id = ticket.id;
  waiting_[id] = std::move(ticket);
  changed_.notify_all();
}

void JobQueue::remove(const std::string& id) {
  const std::lock_guard lock(mutex_);
  waiting_.erase(id);
}

const Ticket* JobQueue::first(bool quick_only) const {
  const Ticket* best = nullptr;
  for (const auto& [id, ticket] : waiting_) {
    if (quick_only && !ticket.quick) continue;
    if (best == nullptr ||
        rank(users_.at(ticket.owner), ticket) < rank(users_.at(best->owner), *best))
      best = &ticket;
  }
  return best;
}

std::optional<Ticket> JobQueue::take(bool quick_only) {
  std::unique_lock lock(mutex_);
  idle_workers_ += quick_only ? 0 : 1;
  changed_.wait(lock, [&] { return closed_ || first(quick_only) != nullptr; });
  idle_workers_ -= quick_only ? 0 : 1;
  if (closed_) return std::nullopt;
  Ticket ticket = *first(quick_only);
  waiting_.erase(ticket.id);
  User& user = users_.at(ticket.owner);
  ++user.running;
  user.last_turn = ++turns_;
  return ticket;
}

void JobQueue::release(const Ticket& ticket) {
  const std::lock_guard lock(mutex_);
  User& user = users_.at(ticket.owner);
  --user.running;
  user.last_turn = ++turns_;
}

bool JobQueue::outranked(const Ticket& running) const {
  const std::lock_guard lock(mutex_);
  if (idle_workers_ > 0) return false;
  const User released{users_.at(running.owner).running - 1, turns_ + 1};
  return std::ranges::any_of(waiting_, [&](const auto& entry) {
    const Ticket& other = entry.second;
    return rank(other.owner == running.owner ? released : users_.at(other.owner), other) <
           rank(released, running);
  });
}

void JobQueue::close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  changed_.notify_all();
}

}  // namespace ibse::server
