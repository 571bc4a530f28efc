#include <optional>

#include "core/base/cancellation.h"
#include "server/access/call.h"

namespace ibse::server {
namespace {

thread_local Call* current_call = nullptr;
thread_local std::optional<CancellationScope> call_cancellation;

}  // namespace

Call::Call(grpc::ServerContext& server_context) : context(server_context) {
  current_call = this;
  call_cancellation.emplace([this] { return context.IsCancelled(); });
}

Call::~Call() {
  call_cancellation.reset();
  current_call = nullptr;
}

void Call::poll() const {
  Monitor{[this] { return context.IsCancelled(); }}.poll();
}

Call::Wait::Wait(std::atomic<double> Call::*since) : since_(current_call->*since) {
  since_ = current_call->stopwatch.seconds();
}

std::string_view metadata(const grpc::ServerContext& context, const char* key) {
  const auto found = context.client_metadata().find(key);
  if (found == context.client_metadata().end()) return {};
  return {found->second.data(), found->second.size()};
}

}  // namespace ibse::server
