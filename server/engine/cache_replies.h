#pragma once

#include "ibse/v1/solver.pb.h"
#include "server/cache/disk_cache.h"
#include "server/cache/operator_cache.h"

namespace ibse::server {

const char* cache_outcome(const OperatorCache::Lease& lease);
v1::ListCacheResponse listing_reply(const OperatorCache::Listing& listing, const DiskCache& disk);

}  // namespace ibse::server
