#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "client/cpp/connection.h"
#include "tests/support/process.h"
#include "tests/support/proxy.h"

namespace ibse::testing {

// A small channel with a disc named "disc" and a probe named "wake". It builds in a blink.
extern const char* const kSmallCase;

v1::CaseSource source_of(const std::string& content,
                         const std::vector<std::string>& overrides = {});

using NamedArrays = std::map<std::string, std::vector<double>>;

// Checks that the chunk continues its array.
void collect(const v1::ArrayChunk& chunk, NamedArrays& arrays);

// One message for each chunk.
std::vector<v1::SolveManyRequest> chunked(const std::string& name, unsigned index,
                                          const std::vector<unsigned>& shape,
                                          const std::vector<double>& values);

struct ManyReplies {
  grpc::Status status;
  v1::Operator prepared;
  std::vector<v1::Result> results;
  std::map<unsigned, NamedArrays> arrays;
};

// A real server process, and clients with gRPC's default message limits. With IBSE_TEST_PROXY,
// HAProxy stands between them.
struct Service {
  explicit Service(const std::vector<std::string>& flags = {});

  v1::Operator prepare(const v1::CaseSource& source) const;
  // Puts the source in the first request, sends them all, and reads every reply.
  ManyReplies solve_many(const v1::CaseSource& source,
                         std::vector<v1::SolveManyRequest> requests) const;

  const std::string& address() const { return proxy ? proxy->address() : process.address(); }
  std::string ca_file() const { return proxy ? proxy->ca_file() : ""; }

  ServerProcess process;
  std::unique_ptr<ProxyProcess> proxy;
  client::Connection connection;
  std::unique_ptr<v1::Solver::Stub> stub;
};

}  // namespace ibse::testing
