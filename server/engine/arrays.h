#pragma once

#include <cstdint>
#include <functional>
#include <map>

#include "ibse/v1/result.pb.h"
#include "server/case/right_hand_side.h"

// Arrays to and from their chunks.
namespace ibse::server {

void send_fields(const Grid& grid, const CellFields& fields, std::uint32_t index,
                 const std::function<void(v1::ArrayChunk)>& send);

// Collects the arrays of right-hand sides that are yet to come.
class ArrayInbox {
 public:
  explicit ArrayInbox(std::size_t byte_limit) : byte_limit_(byte_limit) {}

  // Throws Error for a chunk that is malformed, out of order or over the limit.
  void add(const v1::ArrayChunk& chunk);
  // Those of the next right-hand side or advance. Throws Error(invalid) if one is incomplete.
  Arrays take();
  // Throws Error(invalid) if any were never taken.
  void check_empty() const;

 private:
  std::size_t byte_limit_;
  std::size_t bytes_ = 0;
  std::uint32_t next_ = 0;
  std::map<std::uint32_t, Arrays> waiting_;
};

}  // namespace ibse::server
