#include "client/cli/commands.h"

#include "client/cli/connect.h"
#include "client/cli/print.h"

namespace ibse::client {

void cache_command(const Options& options) {
  Connection connection = connect_to_named(options, "a cache");
  if (!options.clear && options.evict.empty()) {
    const v1::ListCacheResponse listing = connection.list_cache();
    print(listing, options.json);
    if (options.json) return;
    print_text(fmt::format("on disk: {:.0f} in {:.1f} of {:.1f} MiB; hits {:.0f}\n",
                           listing.disk_entries(), listing.disk_bytes() / 0x1p20,
                           listing.disk_capacity_bytes() / 0x1p20, listing.disk_hits()));
    return;
  }
  v1::EvictCacheRequest request;
  if (options.clear) {
    request.set_all(true);
  } else {
    request.set_operator_id(options.evict);
  }
  const v1::EvictCacheResponse eviction = connection.evict_cache(request);
  print(eviction, options.json);
  if (!options.json)
    print_text(fmt::format("removed {} from disk\n", eviction.evicted_from_disk()));
}

void health_command(const Options& options) {
  if (!connect_to_named(options, "health").is_serving())
    throw Failure(Exit::unreachable, "the server at " + options.server + " is stopping");
  print_text(options.json ? "{\"status\": \"SERVING\"}\n" : "serving\n");
}

}  // namespace ibse::client
