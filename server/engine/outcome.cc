#include "server/engine/outcome.h"

#include <new>

#include "server/storage/file.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

using Code = grpc::StatusCode;

Code code_of(ErrorKind kind) {
  switch (kind) {
    case ErrorKind::invalid:
      return Code::INVALID_ARGUMENT;
    case ErrorKind::over_limit:
      return Code::RESOURCE_EXHAUSTED;
    case ErrorKind::not_converged:
      return Code::ABORTED;
    case ErrorKind::cancelled:
      break;
  }
  return Code::CANCELLED;
}

Code code_of(StorageError::Cause cause) {
  if (cause == StorageError::Cause::full) return Code::RESOURCE_EXHAUSTED;
  return cause == StorageError::Cause::damaged ? Code::DATA_LOSS : Code::INTERNAL;
}

const char* word_for(Code code) {
  switch (code) {
    case Code::INVALID_ARGUMENT:
    case Code::FAILED_PRECONDITION:
      return "invalid";
    case Code::RESOURCE_EXHAUSTED:
      return "over-limit";
    case Code::ABORTED:
      return "not-converged";
    case Code::CANCELLED:
      return "cancelled";
    case Code::NOT_FOUND:
      return "not-found";
    case Code::UNAUTHENTICATED:
      return "refused";
    case Code::UNAVAILABLE:
      return "unavailable";
    default:
      return "failed";
  }
}

Outcome failure(Code code, const std::string& message) {
  // A status message travels as a header, and those are limited to 8 KiB after escaping.
  constexpr std::size_t kLongestMessage = 2000;
  return {code, word_for(code), printable(message, kLongestMessage)};
}

}  // namespace

Outcome current_failure(const Origins& origins) {
  try {
    throw;
  } catch (const Error& error) {
    return failure(code_of(error.kind()), origins.describe(error));
  } catch (const Refusal& refusal) {
    return failure(refusal.code(), refusal.what());
  } catch (const StorageError& error) {
    return failure(code_of(error.cause()), error.what());
  } catch (const std::bad_alloc&) {
    return failure(Code::RESOURCE_EXHAUSTED,
                   "the server ran out of memory; use a larger grid.spacing");
  } catch (const std::exception& error) {
    return failure(Code::INTERNAL, std::string("internal error: ") + error.what());
  }
}

}  // namespace ibse::server
