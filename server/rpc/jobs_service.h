#pragma once

#include <string>

#include "ibse/v1/jobs.grpc.pb.h"
#include "server/access/gate.h"
#include "server/engine/engine.h"
#include "server/jobs/job_board.h"

namespace ibse::server {

// The handlers of jobs.proto.
class JobsService final : public v1::Jobs::Service {
 public:
  // With no board, every call is refused with `excuse`.
  JobsService(Engine& engine, Gate& gate, JobBoard* board, std::string excuse)
      : engine_(engine), gate_(gate), board_(board), excuse_(std::move(excuse)) {}

  grpc::Status Submit(grpc::ServerContext* context, const v1::SubmitRequest* request,
                      v1::SubmitResponse* response) override;
  grpc::Status Watch(grpc::ServerContext* context, const v1::WatchRequest* request,
                     grpc::ServerWriter<v1::WatchResponse>* stream) override;
  grpc::Status GetCase(grpc::ServerContext* context, const v1::GetCaseRequest* request,
                       grpc::ServerWriter<v1::GetCaseResponse>* stream) override;
  grpc::Status Cancel(grpc::ServerContext* context, const v1::CancelRequest* request,
                      v1::CancelResponse* response) override;
  grpc::Status Extend(grpc::ServerContext* context, const v1::ExtendRequest* request,
                      v1::ExtendResponse* response) override;
  grpc::Status List(grpc::ServerContext* context, const v1::ListRequest* request,
                    v1::ListResponse* response) override;
  grpc::Status Delete(grpc::ServerContext* context, const v1::DeleteRequest* request,
                      v1::DeleteResponse* response) override;

 private:
  JobBoard& board() const;
  // For a call with no job's id to show where it belongs.
  JobBoard& named_board(const Call& call) const;
  // Of a request that gives one or the other.
  std::string job_id(const Call& call, const std::string& id, const std::string& name) const;

  Engine& engine_;
  Gate& gate_;
  JobBoard* board_;
  std::string excuse_;
};

}  // namespace ibse::server
