#include "client/cli/connection.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include "client/cli/failure.h"

namespace ibse::client {

std::shared_ptr<grpc::Channel> open_channel(const std::string& address) {
  grpc::ChannelArguments arguments;
  // A web proxy named in the environment is not meant for a solver's traffic.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  // Despite its name, this is how long a connection attempt may take.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, 5000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 30000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

Connection::Connection(const std::string& address)
    : name_(address.empty() ? "the private server" : "the server at " + address) {
  stub_ = v1::Solver::NewStub(
      open_channel(address.empty() ? private_server_.emplace().address() : address));
}

v1::CheckResponse Connection::check(const v1::CaseSource& source) {
  v1::CheckRequest request;
  *request.mutable_source() = source;
  return check(request);
}

v1::CheckResponse Connection::check(const v1::CheckRequest& request) {
  grpc::ClientContext context;
  v1::CheckResponse response;
  require_ok(stub_->Check(&context, request, &response), name_);
  return response;
}

v1::Result Connection::solve(const v1::CaseSource& source) {
  v1::SolveRequest request;
  *request.mutable_source() = source;
  return solve(request, [](const v1::SolveResponse&) {});
}

v1::Result Connection::solve(const v1::SolveRequest& request,
                             const std::function<void(const v1::SolveResponse&)>& on_reply) {
  grpc::ClientContext context;  // Its end cancels an unfinished call.
  const auto stream = stub_->Solve(&context, request);
  std::optional<v1::Result> result;
  for (v1::SolveResponse response; stream->Read(&response);) {
    on_reply(response);
    if (response.has_result()) result = response.result();
  }
  require_ok(stream->Finish(), name_);
  if (!result) throw Failure(Exit::other, name_ + " sent no result");
  return *result;
}

v1::Convergence Connection::converge(
    const v1::ConvergeRequest& request,
    const std::function<void(const v1::ConvergeResponse&)>& on_reply) {
  grpc::ClientContext context;
  const auto stream = stub_->Converge(&context, request);
  v1::Convergence convergence;
  for (v1::ConvergeResponse response; stream->Read(&response);) {
    on_reply(response);
    if (response.has_convergence()) convergence = response.convergence();
  }
  require_ok(stream->Finish(), name_);
  return convergence;
}

v1::ListFilesResponse Connection::list_files(const v1::CaseSource& source) {
  grpc::ClientContext context;
  v1::ListFilesRequest request;
  *request.mutable_source() = source;
  v1::ListFilesResponse response;
  require_ok(stub_->ListFiles(&context, request, &response), name_);
  return response;
}

v1::ListCacheResponse Connection::list_cache() {
  grpc::ClientContext context;
  v1::ListCacheResponse response;
  require_ok(stub_->ListCache(&context, {}, &response), name_);
  return response;
}

v1::EvictCacheResponse Connection::evict_cache(const v1::EvictCacheRequest& request) {
  grpc::ClientContext context;
  v1::EvictCacheResponse response;
  require_ok(stub_->EvictCache(&context, request, &response), name_);
  return response;
}

}  // namespace ibse::client
