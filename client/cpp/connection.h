#pragma once

#include <grpcpp/channel.h>

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "client/cpp/private_server.h"
#include "ibse/v1/jobs.grpc.pb.h"
#include "ibse/v1/solver.grpc.pb.h"

namespace ibse::client {

struct Access {
  std::string token;
  std::string ca_file;  // PEM certificates to trust. With none, there is no TLS.
};

// For a program's main. By default glibc returns gRPC's buffers to the kernel after each field.
void keep_freed_memory();

// Throws Failure.
std::shared_ptr<grpc::Channel> open_channel(const std::string& address,
                                            const std::string& ca_file = "");

// What to do when a call is cut off.
struct Patience {
  double seconds = 0;  // For how long to try again.
  std::function<void(const std::string&)> warn;
};

// The calls to a server, or to a proxy's replicas. Each throws Failure. Thread-safe.
class Connection {
 public:
  // With no address, it starts a private server.
  explicit Connection(const std::string& address, const Access& access = {});

  bool is_serving();
  v1::ListFilesResponse list_files(const v1::CaseSource& source);
  v1::CheckResponse check(const v1::CaseSource& source);
  v1::CheckResponse check(const v1::CheckRequest& request);
  v1::Result solve(const v1::CaseSource& source);
  // `on_reply` sees every reply as it comes. If it throws, the call is cancelled.
  v1::Result solve(const v1::SolveRequest& request,
                   const std::function<void(const v1::SolveResponse&)>& on_reply);
  v1::Convergence converge(const v1::ConvergeRequest& request,
                           const std::function<void(const v1::ConvergeResponse&)>& on_reply);
  // These two add up all the replicas.
  v1::ListCacheResponse list_cache();
  v1::EvictCacheResponse evict_cache(const v1::EvictCacheRequest& request);

  // It makes one job however often it has to ask.
  v1::SubmitResponse submit(v1::SubmitRequest request, const Patience& patience = {});
  // `on_reply` sees each stored reply once, however often it has to connect again. Returns the
  // job as it was last, even if it has failed.
  v1::Job watch(v1::WatchRequest request,
                const std::function<void(const v1::WatchResponse&)>& on_reply,
                const Patience& patience = {});
  // Whole files: the case, and then those that it names.
  std::vector<v1::GetCaseResponse> job_case(const std::string& id);
  v1::Job cancel(const std::string& id);
  v1::Job extend(const std::string& id, std::optional<double> end);
  void remove(const std::string& id);
  // Those of every replica, the oldest first. With `skipped`, one that is down is only reported.
  v1::ListResponse list_jobs(const std::function<void(const std::string&)>& skipped = {});

 private:
  // The metadata by which a proxy picks a replica. Either may be empty.
  struct Target {
    std::string route;
    std::string replica;
  };

  void prepare(grpc::ClientContext& context, const Target& target) const;
  template <typename Stub, typename Request, typename Response>
  Response call(Stub& stub,
                grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                const Request& request, const Target& target = {}) const;
  // With no proxy, one empty name.
  std::vector<std::string> replicas();
  Target target_of(const v1::CaseSource& source);
  static Target target_of(const std::string& job_id);

  std::optional<PrivateServer> private_server_;
  std::string name_;
  std::string token_;
  std::shared_ptr<grpc::Channel> channel_;
  std::unique_ptr<v1::Solver::Stub> solver_;
  std::unique_ptr<v1::Jobs::Stub> jobs_;
  std::mutex mutex_;                   // Guards the next.
  std::vector<std::string> replicas_;  // Empty until they are known.
};

}  // namespace ibse::client
