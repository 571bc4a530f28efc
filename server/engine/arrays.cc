#include "server/engine/arrays.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <span>
#include <utility>

#include "core/base/error.h"

namespace ibse::server {
namespace {

static_assert(std::endian::native == std::endian::little, "chunks are copied as they are");

constexpr std::size_t kValuesPerChunk = 1U << 16U;  // Half a MiB.

std::size_t declared_size(const Array& array) {
  return array.shape.size() == 2 ? array.shape[0] * array.shape[1] : array.shape[0];
}

// What an array is charged beyond its values, so that many tiny ones count too.
std::size_t overhead(const std::string& name) { return 256 + name.size(); }

}  // namespace

void send_fields(const Grid& grid, const CellFields& fields, std::uint32_t index,
                 const std::function<void(v1::ArrayChunk)>& send) {
  const auto send_array = [&](const char* name, std::span<const double> values,
                              std::initializer_list<int> shape, bool last) {
    for (std::size_t offset = 0; offset < values.size(); offset += kValuesPerChunk) {
      const std::size_t count = std::min(kValuesPerChunk, values.size() - offset);
      v1::ArrayChunk chunk;
      chunk.set_name(name);
      chunk.set_index(index);
      for (const int extent : shape) chunk.add_shape(extent);
      chunk.set_offset(offset);
      chunk.set_values(&values[offset], count * sizeof(double));
      chunk.set_last(last && offset + count == values.size());
      send(std::move(chunk));
    }
  };
  const int nx = grid.axes[0].cells();
  const int ny = grid.axes[1].cells();
  send_array("x", grid.axes[0].centres(), {nx}, false);
  send_array("y", grid.axes[1].centres(), {ny}, false);
  send_array("u", fields.u.values(), {ny, nx}, false);
  if (!fields.v.empty()) {
    send_array("v", fields.v.values(), {ny, nx}, false);
    send_array("p", fields.pressure.values(), {ny, nx}, false);
    send_array("vorticity", fields.vorticity.values(), {ny, nx}, false);
  }
  send_array("body", fields.body.values(), {ny, nx}, true);
}

void ArrayInbox::add(const v1::ArrayChunk& chunk) {
  const std::string& name = chunk.name();
  if (chunk.index() < next_) {
    refuse(name, fmt::format("the chunk is for right-hand side {}, which is past; an array must "
                             "come before its right-hand side",
                             chunk.index()));
  }
  const std::vector<std::size_t> shape(chunk.shape().begin(), chunk.shape().end());
  if (shape.empty() || shape.size() > 2 || shape.front() == 0 || shape.back() == 0) {
    refuse(name, "the array's shape must be one or two positive lengths");
  }
  if (chunk.values().size() % sizeof(double) != 0) {
    refuse(name, fmt::format("the chunk has {} bytes; it must be whole 64-bit floats",
                             chunk.values().size()));
  }
  const auto [position, is_new] = waiting_[chunk.index()].try_emplace(name, Array{shape});
  Array& array = position->second;
  const std::size_t count = chunk.values().size() / sizeof(double);
  const std::size_t held = array.values.size();
  if (shape != array.shape || chunk.offset() != held) {
    refuse(name,
           fmt::format("the chunk has offset {} and shape [{}]; it must continue the array, "
                       "at offset {} with shape [{}]",
                       chunk.offset(), fmt::join(shape, ", "), held, fmt::join(array.shape, ", ")));
  }
  if (held + count > declared_size(array)) {
    refuse(name,
           fmt::format("the array has more than the {} values of its shape", declared_size(array)));
  }
  bytes_ += chunk.values().size() + (is_new ? overhead(name) : 0);
  if (bytes_ > byte_limit_ || declared_size(array) > byte_limit_ / sizeof(double)) {
    throw Error(
        ErrorKind::over_limit, name,
        fmt::format("the arrays waiting for their right-hand sides pass the memory limit of {} MiB",
                    byte_limit_ >> 20U));
  }
  array.values.resize(held + count);
  if (count > 0) std::memcpy(&array.values[held], chunk.values().data(), chunk.values().size());
}

Arrays ArrayInbox::take() {
  auto node = waiting_.extract(next_++);
  if (node.empty()) return {};
  for (const auto& [name, array] : node.mapped()) {
    if (array.values.size() != declared_size(array)) {
      refuse(name, fmt::format("the array has {} values; its shape needs a length of {}",
                               array.values.size(), declared_size(array)));
    }
    bytes_ -= array.values.size() * sizeof(double) + overhead(name);
  }
  return std::move(node.mapped());
}

void ArrayInbox::check_empty() const {
  if (waiting_.empty()) return;
  const auto& [index, arrays] = *waiting_.begin();
  refuse(arrays.begin()->first,
         fmt::format("the array is for right-hand side {}, which never came", index));
}

}  // namespace ibse::server
