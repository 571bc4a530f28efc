#include "server/rpc/solver_service.h"

#include "server/access/call.h"
#include "server/engine/cache_replies.h"
#include "server/engine/replies.h"
#include "server/rpc/converge.h"
#include "server/rpc/solve.h"
#include "server/rpc/solve_many.h"
#include "server/rpc/step.h"

namespace ibse::server {
namespace {

template <typename Response>
Response failure_reply(const Outcome& outcome) {
  Response response;
  response.mutable_failure()->set_code(outcome.code);
  response.mutable_failure()->set_message(outcome.message);
  return response;
}

}  // namespace

grpc::Status SolverService::Check(grpc::ServerContext* context, const v1::CheckRequest* request,
                                  v1::CheckResponse* response) {
  return gate_.unary("Check", *context, [&](Call& call) {
    *response = check_reply(engine_.study(request->source(), call.origins), request->drawing());
  });
}

grpc::Status SolverService::ListFiles(grpc::ServerContext* context,
                                      const v1::ListFilesRequest* request,
                                      v1::ListFilesResponse* response) {
  return gate_.unary("ListFiles", *context,
                     [&](Call& call) { *response = files_reply(request->source(), call.origins); });
}

grpc::Status SolverService::Converge(grpc::ServerContext* context,
                                     const v1::ConvergeRequest* request, ConvergeStream* stream) {
  return gate_.stream("Converge", *context,
                      [&](Call& call) { converge(engine_, call, *request, *stream); });
}

grpc::Status SolverService::Prepare(grpc::ServerContext* context, const v1::PrepareRequest* request,
                                    grpc::ServerWriter<v1::PrepareResponse>* stream) {
  return gate_.stream("Prepare", *context, [&](Call& call) {
    const Study study = engine_.study(request->source(), call.origins);
    drive_warnings(study);  // A case that cannot be solved is not worth a build.
    call.cache = cache_outcome(
        engine_.prepare(study, study.alpha(), call.monitor<v1::PrepareResponse>(*stream)));
    v1::PrepareResponse response;
    v1::Operator& prepared = *response.mutable_prepared() = operator_reply(study);
    prepared.set_cache(call.cache);
    prepared.mutable_timing()->set_prepare_s(call.stopwatch.seconds());
    Call::write(*stream, response);
  });
}

grpc::Status SolverService::Solve(grpc::ServerContext* context, const v1::SolveRequest* request,
                                  grpc::ServerWriter<v1::SolveResponse>* stream) {
  return gate_.stream("Solve", *context,
                      [&](Call& call) { solve(engine_, call, *request, *stream); });
}

grpc::Status SolverService::SolveMany(grpc::ServerContext* context, SolveManyStream* stream) {
  return gate_.two_way("SolveMany", *context, *stream, failure_reply<v1::SolveManyResponse>,
                       [&](Call& call) { solve_many(engine_, call, *stream); });
}

grpc::Status SolverService::Step(grpc::ServerContext* context, StepStream* stream) {
  return gate_.two_way("Step", *context, *stream, failure_reply<v1::StepResponse>,
                       [&](Call& call) { step(engine_, call, *stream); });
}

grpc::Status SolverService::ListCache(grpc::ServerContext* context,
                                      const v1::ListCacheRequest* /*request*/,
                                      v1::ListCacheResponse* response) {
  return gate_.unary("ListCache", *context, [&](Call& call) {
    gate_.require_own_replica(call);
    *response = listing_reply(engine_.cache().list(), engine_.disk());
  });
}

grpc::Status SolverService::EvictCache(grpc::ServerContext* context,
                                       const v1::EvictCacheRequest* request,
                                       v1::EvictCacheResponse* response) {
  return gate_.unary("EvictCache", *context, [&](Call& call) {
    gate_.require_own_replica(call);
    if (!request->all() && request->operator_id().empty()) {
      refuse("operator_id", "is empty; name an operator, or ask for all");
    }
    const OperatorCache::Eviction eviction = engine_.cache().evict(request->operator_id());
    engine_.tally().forget(request->operator_id());
    response->set_evicted(eviction.evicted);
    response->set_in_use(eviction.in_use);
    response->set_evicted_from_disk(engine_.disk().evict(request->operator_id()));
  });
}

}  // namespace ibse::server
