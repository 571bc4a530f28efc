#include "client/cli/commands.h"

#include "client/cli/connect.h"
#include "client/cli/print.h"

namespace ibse::client {

void cache_command(const Options& options) {
  if (options.server.empty()) {
    throw Failure(
        Exit::bad_input,
        "a cache belongs to a running server; name one with --server HOST:PORT or IBSE_SERVER");
  }
  Connection connection = connect(options);
  if (!options.clear && options.evict.empty()) {
    print(connection.list_cache(), options.json);
    return;
  }
  v1::EvictCacheRequest request;
  if (options.clear) {
    request.set_all(true);
  } else {
    request.set_operator_id(options.evict);
  }
  print(connection.evict_cache(request), options.json);
}

}  // namespace ibse::client
