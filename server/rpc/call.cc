#include "server/rpc/call.h"

#include <spdlog/spdlog.h>

#include <new>

#include "server/case/text.h"

namespace ibse::server {
namespace {

// A status message travels as a header, and those are limited to 8 KiB after escaping.
constexpr std::size_t kLongestMessage = 2000;

struct Outcome {
  grpc::StatusCode code = grpc::StatusCode::OK;
  const char* word = "ok";
};

Outcome outcome_of(ErrorKind kind) {
  switch (kind) {
    case ErrorKind::invalid:
      return {grpc::StatusCode::INVALID_ARGUMENT, "invalid"};
    case ErrorKind::over_limit:
      return {grpc::StatusCode::RESOURCE_EXHAUSTED, "over-limit"};
    case ErrorKind::not_converged:
      return {grpc::StatusCode::ABORTED, "not-converged"};
    case ErrorKind::cancelled:
      break;
  }
  return {grpc::StatusCode::CANCELLED, "cancelled"};
}

}  // namespace

grpc::Status serve(const char* method, grpc::ServerContext& context,
                   const std::function<void(Call&)>& handler) {
  Call call{context};
  Outcome outcome;
  std::string message;
  try {
    handler(call);
  } catch (const Error& error) {
    outcome = outcome_of(error.kind());
    message = call.origins.describe(error);
  } catch (const std::bad_alloc&) {
    outcome = outcome_of(ErrorKind::over_limit);
    message = "the server ran out of memory; use a larger grid.spacing";
  } catch (const std::exception& error) {
    outcome = {grpc::StatusCode::INTERNAL, "failed"};
    message = std::string("internal error: ") + error.what();
  }
  message = printable(message, kLongestMessage);
  spdlog::log(outcome.code == grpc::StatusCode::INTERNAL ? spdlog::level::err : spdlog::level::info,
              "{} {} cache={} time={:.2f}ms{}{}", method, outcome.word, call.cache,
              1e3 * call.stopwatch.seconds(), message.empty() ? "" : ": ", message);
  return {outcome.code, message};
}

}  // namespace ibse::server
