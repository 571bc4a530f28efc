#include "server/rpc/solver_service.h"

#include <utility>

#include "server/rpc/arrays.h"
#include "server/rpc/call.h"
#include "server/rpc/replies.h"
#include "server/rpc/solve_many.h"

namespace ibse::server {
namespace {

StokesProblem own_problem(const Study& study) {
  return read_problem(study.input, {}, study.scene, study.discretisation());
}

}  // namespace

grpc::Status SolverService::Check(grpc::ServerContext* context, const v1::CheckRequest* request,
                                  v1::CheckResponse* response) {
  return serve("Check", *context, [&](Call& call) {
    const Study study = engine_.study(request->source(), call.origins);
    for (const auto& warnings : {study.warnings, own_problem(study).forcing.warnings}) {
      response->mutable_warnings()->Add(warnings.begin(), warnings.end());
    }
    *response->mutable_used() = used_by(study.discretisation());
    response->set_operator_id(study.planned->operator_id);
    *response->mutable_parsed() = study.input;
  });
}

grpc::Status SolverService::Prepare(grpc::ServerContext* context, const v1::PrepareRequest* request,
                                    grpc::ServerWriter<v1::PrepareResponse>* stream) {
  return serve("Prepare", *context, [&](Call& call) {
    const Study study = engine_.study(request->source(), call.origins);
    own_problem(study);  // A case that cannot be solved is not worth a build.
    call.cache = cache_outcome(engine_.prepare(study, call.monitor<v1::PrepareResponse>(*stream)));
    v1::PrepareResponse response;
    v1::Operator& prepared = *response.mutable_prepared() = operator_reply(study);
    prepared.set_cache(call.cache);
    prepared.mutable_timing()->set_prepare_s(call.stopwatch.seconds());
    Call::write(*stream, response);
  });
}

grpc::Status SolverService::Solve(grpc::ServerContext* context, const v1::SolveRequest* request,
                                  grpc::ServerWriter<v1::SolveResponse>* stream) {
  return serve("Solve", *context, [&](Call& call) {
    const Study study = engine_.study(request->source(), call.origins);
    const Stopwatch sampling;
    StokesProblem problem = own_problem(study);
    problem.outputs.fields = request->fields();
    const double sampling_seconds = sampling.seconds();

    const Monitor monitor = call.monitor<v1::SolveResponse>(*stream);
    OperatorCache::Lease lease = engine_.prepare(study, monitor);
    call.cache = cache_outcome(lease);
    const double prepare_seconds = call.stopwatch.seconds() - sampling_seconds;
    const auto observations = engine_.solve(*lease.value, {&problem, 1}, monitor);
    const Observation& observation = observations.front();
    lease = {};  // A slow reader should not pin the operator.

    v1::SolveResponse response;
    v1::Result& result = *response.mutable_result() = result_reply(study, observation);
    result.set_cache(call.cache);
    result.mutable_timing()->set_prepare_s(prepare_seconds);
    result.mutable_timing()->set_solve_s(call.stopwatch.seconds() - prepare_seconds);
    if (!observation.fields) {
      stream->WriteLast(response, {});  // In one packet with the status.
      return;
    }
    Call::write(*stream, response);
    send_fields(study.discretisation().grid, *observation.fields, 0, [&](v1::ArrayChunk chunk) {
      *response.mutable_chunk() = std::move(chunk);
      Call::write(*stream, response);
    });
  });
}

grpc::Status SolverService::SolveMany(grpc::ServerContext* context, SolveManyStream* stream) {
  return serve("SolveMany", *context, [&](Call& call) { solve_many(engine_, call, *stream); });
}

grpc::Status SolverService::ListCache(grpc::ServerContext* context,
                                      const v1::ListCacheRequest* /*request*/,
                                      v1::ListCacheResponse* response) {
  return serve("ListCache", *context,
               [&](Call&) { *response = listing_reply(engine_.cache().list()); });
}

grpc::Status SolverService::EvictCache(grpc::ServerContext* context,
                                       const v1::EvictCacheRequest* request,
                                       v1::EvictCacheResponse* response) {
  return serve("EvictCache", *context, [&](Call&) {
    if (!request->all() && request->operator_id().empty()) {
      refuse("operator_id", "is empty; name an operator, or ask for all");
    }
    const OperatorCache::Eviction eviction = engine_.cache().evict(request->operator_id());
    response->set_evicted(eviction.evicted);
    response->set_in_use(eviction.in_use);
  });
}

}  // namespace ibse::server
