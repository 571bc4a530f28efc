#include "server/access/gate.h"

#include <spdlog/spdlog.h>
#include <strings.h>

#include <algorithm>
#include <charconv>
#include <chrono>
#include <utility>

#include "server/operations/log.h"
#include "server/support/text.h"

namespace ibse::server {

Gate::Gate(std::optional<Tokens> tokens, const CallLimits& limits, Metrics& metrics,
           std::string replica)
    : tokens_(std::move(tokens)),
      limits_(limits),
      metrics_(metrics),
      replica_(std::move(replica)),
      patrol_([this](const std::stop_token& stop) { patrol(stop); }) {}

void Gate::require_own_replica(const Call& call) const {
  const std::string_view wanted = metadata(call.context, "ibse-replica");
  if (wanted.empty() || replica_.empty() || wanted == replica_) return;
  throw Refusal(
      grpc::StatusCode::UNAVAILABLE,
      fmt::format("the call is for replica {}, but {} answered", printable(wanted), replica_));
}

void Gate::close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
}

int Gate::open_streams() const {
  const std::lock_guard lock(mutex_);
  return static_cast<int>(streams_.size());
}

std::string Gate::identify(const grpc::ServerContext& context) const {
  if (!tokens_) return "";
  constexpr std::string_view kScheme = "Bearer ";
  const std::string_view value = metadata(context, "authorization");
  if (value.size() <= kScheme.size() ||
      strncasecmp(value.data(), kScheme.data(), kScheme.size()) != 0) {
    throw Refusal(grpc::StatusCode::UNAUTHENTICATED,
                  "this server needs a token: set IBSE_TOKEN, or send \"authorization: Bearer "
                  "TOKEN\"");
  }
  const std::optional<std::string> user = tokens_->user_of(value.substr(kScheme.size()));
  if (!user) throw Refusal(grpc::StatusCode::UNAUTHENTICATED, "this server has no such token");
  return *user;
}

void Gate::admit(Call& call, bool streams) {
  call.user = identify(call.context);
  const std::lock_guard lock(mutex_);
  if (closed_) throw Refusal(grpc::StatusCode::UNAVAILABLE, "the server is stopping");
  if (!streams) return;
  if (std::ranges::count(streams_, call.user, &Call::user) >= limits_.streams) {
    throw Error(ErrorKind::over_limit, "",
                fmt::format("the limit of {} streams at once for a user (--max-streams) is "
                            "reached; end one, or submit a job",
                            limits_.streams));
  }
  streams_.insert(&call);
}

grpc::Status Gate::serve(const char* method, bool streams, grpc::ServerContext& context,
                         const Handler& handler, const Drain& drain) {
  Call call(context);
  Outcome outcome;
  try {
    admit(call, streams);
    handler(call);
  } catch (...) {
    outcome = current_failure(call.origins);
  }
  bool admitted = false;
  if (streams) {
    const std::lock_guard lock(mutex_);
    admitted = streams_.erase(&call) > 0;
  }
  const double seconds = call.stopwatch.seconds();
  metrics_.count_call(method, outcome.word, seconds);
  log_event(outcome.is_fault() ? spdlog::level::err : spdlog::level::info,
            fmt::format("{} {} cache={} time={:.2f}ms{}{}{}{}", method, outcome.word, call.cache,
                        1e3 * seconds, call.user.empty() ? "" : " user=", printable(call.user),
                        outcome.message.empty() ? "" : ": ", outcome.message),
            {{"method", method},
             {"outcome", outcome.word},
             {"cache", call.cache},
             {"seconds", seconds},
             {"user", call.user},
             {"error", outcome.message}});
  if (drain && outcome.code != grpc::StatusCode::OK && outcome.code != grpc::StatusCode::CANCELLED)
    linger(call, admitted, outcome, drain);
  return {outcome.code, outcome.message};
}

void Gate::linger(Call& call, bool admitted, const Outcome& outcome, const Drain& drain) {
  // It holds a thread, so a call that has no token or is past the limit gets little time.
  constexpr double kBriefSeconds = 5;
  const std::string_view text = metadata(call.context, "ibse-linger");
  double seconds = 0;
  std::from_chars(text.data(), text.data() + text.size(), seconds);
  if (!(seconds > 0)) return;
  std::unique_lock lock(mutex_);
  const auto others = std::ranges::count_if(
      lingering_, [&](const auto& entry) { return entry.first->user == call.user; });
  const bool brief = !admitted || others >= limits_.streams;
  lingering_[&call] = {seconds,
                       call.stopwatch.seconds() + (brief ? kBriefSeconds : limits_.stall_seconds)};
  lock.unlock();
  try {
    drain(outcome);
  } catch (const std::exception& error) {
    spdlog::debug("a failure did not reach its client: {}", error.what());
  }
  lock.lock();
  lingering_.erase(&call);
}

// A blocked read or write can be ended only from another thread.
void Gate::patrol(const std::stop_token& stop) {
  const std::chrono::duration<double> interval(
      std::min({limits_.stall_seconds, limits_.idle_seconds, 4.0}) / 4);
  std::condition_variable_any never;
  std::unique_lock lock(mutex_);
  while (!never.wait_for(lock, stop, interval, [&] { return stop.stop_requested(); })) {
    for (const auto& [call, linger] : lingering_) {
      if (call->seconds_reading() > linger.silent_seconds ||
          call->stopwatch.seconds() > linger.deadline)
        call->context.TryCancel();
    }
    for (Call* call : streams_) {
      const bool stalled = call->seconds_writing() > limits_.stall_seconds;
      if (!stalled && call->seconds_reading() <= limits_.idle_seconds) continue;
      spdlog::warn("ending a call whose client has {} nothing for {:g} s ({})",
                   stalled ? "read" : "sent",
                   stalled ? limits_.stall_seconds : limits_.idle_seconds,
                   stalled ? "--stall-timeout" : "--idle-timeout");
      call->context.TryCancel();
    }
  }
}

}  // namespace ibse::server
