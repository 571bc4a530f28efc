#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "ibse/v1/solver.pb.h"

namespace ibse::client {

// The fields at one moment, at the cell centres, with x varying fastest.
struct Frame {
  std::optional<double> time;
  std::map<std::string, std::vector<double>> arrays;

  const std::vector<double>& operator[](const std::string& name) const { return arrays.at(name); }
  // Else it is the scalar `u` of a Poisson problem.
  bool is_flow() const { return arrays.contains("v"); }
};

// Puts a server's chunks together.
class FrameCollector {
 public:
  // The frame that this chunk completes, if any. Throws Failure if its arrays do not fit together.
  std::optional<Frame> take(const v1::ArrayChunk& chunk);

 private:
  Frame frame_;
};

}  // namespace ibse::client
