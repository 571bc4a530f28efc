#pragma once

#include <grpcpp/channel.h>

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "client/cli/private_server.h"
#include "ibse/v1/solver.grpc.pb.h"

namespace ibse::client {

std::shared_ptr<grpc::Channel> open_channel(const std::string& address);

// The calls that the command line makes. Each throws Failure.
class Connection {
 public:
  // With no address, it starts a private server.
  explicit Connection(const std::string& address);

  v1::ListFilesResponse list_files(const v1::CaseSource& source);
  v1::CheckResponse check(const v1::CaseSource& source);
  v1::CheckResponse check(const v1::CheckRequest& request);
  v1::Result solve(const v1::CaseSource& source);
  // `on_reply` sees every reply as it comes. If it throws, the call is cancelled.
  v1::Result solve(const v1::SolveRequest& request,
                   const std::function<void(const v1::SolveResponse&)>& on_reply);
  v1::Convergence converge(const v1::ConvergeRequest& request,
                           const std::function<void(const v1::ConvergeResponse&)>& on_reply);
  v1::ListCacheResponse list_cache();
  v1::EvictCacheResponse evict_cache(const v1::EvictCacheRequest& request);

 private:
  std::optional<PrivateServer> private_server_;
  std::string name_;
  std::unique_ptr<v1::Solver::Stub> stub_;
};

}  // namespace ibse::client
