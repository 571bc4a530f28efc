#pragma once

#include <cstdint>
#include <map>

#include "server/engine/arrays.h"
#include "server/engine/engine.h"

namespace ibse::server {

// An ArrayInbox whose waiting arrays count towards the memory of all problems.
class ChargedInbox {
 public:
  explicit ChargedInbox(Engine& engine)
      : inbox_(engine.resources().problem_bytes), claim_(engine.memory()) {}

  void add(const v1::ArrayChunk& chunk) {
    inbox_.add(chunk);
    waiting_[chunk.index()] += chunk.values().size();
    claim_.resize(bytes_ += chunk.values().size());
  }

  Arrays take() {
    if (const auto node = waiting_.extract(next_++)) claim_.resize(bytes_ -= node.mapped());
    return inbox_.take();
  }

  void check_empty() const { inbox_.check_empty(); }

 private:
  ArrayInbox inbox_;
  MemoryBudget::Claim claim_;
  std::map<std::uint32_t, std::size_t> waiting_;  // The bytes for each right-hand side.
  std::size_t bytes_ = 0;
  std::uint32_t next_ = 0;
};

}  // namespace ibse::server
