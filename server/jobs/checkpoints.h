#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

#include "core/time/snapshot.h"

// The snapshots in a job's folder, each a sealed file of names and arrays by turns. They throw
// StorageError.
namespace ibse::server {

// The latest first.
std::vector<std::filesystem::path> list_checkpoints(const std::filesystem::path& folder);
Snapshot read_checkpoint(const std::filesystem::path& path);

std::uint64_t checkpoint_size(const Snapshot& snapshot);
// Keeps the one before, in case this one is damaged, and no others.
void write_checkpoint(const std::filesystem::path& folder, std::int64_t steps,
                      const Snapshot& snapshot);

}  // namespace ibse::server
