#pragma once

#include "ibse/v1/solver.grpc.pb.h"
#include "server/access/gate.h"
#include "server/engine/engine.h"

namespace ibse::server {

// The handlers of solver.proto.
class SolverService final : public v1::Solver::Service {
 public:
  SolverService(Engine& engine, Gate& gate) : engine_(engine), gate_(gate) {}

  grpc::Status Check(grpc::ServerContext* context, const v1::CheckRequest* request,
                     v1::CheckResponse* response) override;
  grpc::Status Prepare(grpc::ServerContext* context, const v1::PrepareRequest* request,
                       grpc::ServerWriter<v1::PrepareResponse>* stream) override;
  grpc::Status Solve(grpc::ServerContext* context, const v1::SolveRequest* request,
                     grpc::ServerWriter<v1::SolveResponse>* stream) override;
  grpc::Status SolveMany(
      grpc::ServerContext* context,
      grpc::ServerReaderWriter<v1::SolveManyResponse, v1::SolveManyRequest>* stream) override;
  grpc::Status Step(grpc::ServerContext* context,
                    grpc::ServerReaderWriter<v1::StepResponse, v1::StepRequest>* stream) override;
  grpc::Status Converge(grpc::ServerContext* context, const v1::ConvergeRequest* request,
                        grpc::ServerWriter<v1::ConvergeResponse>* stream) override;
  grpc::Status ListFiles(grpc::ServerContext* context, const v1::ListFilesRequest* request,
                         v1::ListFilesResponse* response) override;
  grpc::Status ListCache(grpc::ServerContext* context, const v1::ListCacheRequest* request,
                         v1::ListCacheResponse* response) override;
  grpc::Status EvictCache(grpc::ServerContext* context, const v1::EvictCacheRequest* request,
                          v1::EvictCacheResponse* response) override;

 private:
  Engine& engine_;
  Gate& gate_;
};

}  // namespace ibse::server
