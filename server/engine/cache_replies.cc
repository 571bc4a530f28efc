#include "server/engine/cache_replies.h"

#include "server/engine/replies.h"

namespace ibse::server {

const char* cache_outcome(const OperatorCache::Lease& lease) {
  return lease.built ? "miss" : lease.loaded ? "disk" : "memory";
}

v1::ListCacheResponse listing_reply(const OperatorCache::Listing& listing, const DiskCache& disk) {
  constexpr int kMostEntries = 10000;  // To stay well inside one message.
  v1::ListCacheResponse message;
  message.set_capacity_bytes(static_cast<double>(listing.capacity));
  message.set_hits(static_cast<double>(listing.hits));
  message.set_builds(static_cast<double>(listing.builds));
  message.set_evictions(static_cast<double>(listing.evictions));
  const DiskCache::Usage usage = disk.usage();
  message.set_disk_entries(usage.entries);
  message.set_disk_bytes(static_cast<double>(usage.bytes));
  message.set_disk_capacity_bytes(static_cast<double>(disk.capacity()));
  message.set_disk_hits(static_cast<double>(listing.loads));
  for (const OperatorCache::Entry& entry : listing.entries) {
    message.set_bytes(message.bytes() + static_cast<double>(entry.bytes));
    if (message.entries_size() == kMostEntries) continue;
    v1::CacheEntry& row = *message.add_entries();
    row.set_operator_id(entry.key);
    *row.mutable_used() = used_by(entry.value->discretisation(), entry.value->solver().route());
    row.set_bytes(static_cast<double>(entry.bytes));
    row.set_hits(static_cast<double>(entry.hits));
    row.set_users(entry.users);
    row.set_prepare_s(entry.build_seconds);
  }
  return message;
}

}  // namespace ibse::server
