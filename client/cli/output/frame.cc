#include "client/cli/output/frame.h"

#include <cstring>
#include <utility>

#include "client/cpp/failure.h"

namespace ibse::client {
namespace {

bool is_whole(const Frame& frame) {
  const auto size = [&](const char* name) {
    return frame.arrays.contains(name) ? frame[name].size() : 0;
  };
  const std::size_t cells = size("x") * size("y");
  const auto fits = [&](const char* name) { return size(name) == cells; };
  return size("x") > 1 && size("y") > 1 && fits("u") && fits("body") &&
         (!frame.is_flow() || (fits("v") && fits("p") && fits("vorticity")));
}

}  // namespace

std::optional<Frame> FrameCollector::take(const v1::ArrayChunk& chunk) {
  std::vector<double>& values = frame_.arrays[chunk.name()];
  // A stream that is resumed may start an array again.
  if (chunk.offset() < values.size()) values.resize(chunk.offset());
  const std::size_t held = values.size();
  const std::size_t count = chunk.values().size() / sizeof(double);
  values.resize(held + count);
  if (count > 0) std::memcpy(&values[held], chunk.values().data(), count * sizeof(double));
  if (chunk.offset() != held || (chunk.last() && !is_whole(frame_))) {
    throw Failure(Exit::other, "the server sent fields whose arrays do not fit together");
  }
  if (!chunk.last()) return std::nullopt;
  if (chunk.has_time()) frame_.time = chunk.time();
  return std::exchange(frame_, {});
}

}  // namespace ibse::client
