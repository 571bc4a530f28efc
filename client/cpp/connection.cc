#include "client/cpp/connection.h"

#include <absl/base/internal/sysinfo.h>
#include <fmt/core.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/security/credentials.h>
#include <malloc.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstring>
#include <fstream>
#include <random>
#include <sstream>
#include <thread>

#include "client/cpp/failure.h"
#include "grpc/health/v1/health.pb.h"

namespace ibse::client {
namespace {

namespace health = grpc::health::v1;
using Clock = std::chrono::steady_clock;

// gRPC aborts on a header that has anything else.
bool fits_a_header(const std::string& text) {
  return std::ranges::all_of(text, [](char letter) { return letter > ' ' && letter <= '~'; });
}

std::shared_ptr<grpc::ChannelCredentials> credentials_from(const std::string& ca_file) {
  if (ca_file.empty()) return grpc::InsecureChannelCredentials();
  std::ifstream file(ca_file, std::ios::binary);
  if (!file) {
    throw Failure(Exit::bad_input,
                  fmt::format("--ca-file {}: cannot read it: {}", ca_file, std::strerror(errno)));
  }
  std::ostringstream content;
  content << file.rdbuf();
  if (content.str().find("-----BEGIN CERTIFICATE-----") == std::string::npos)
    throw Failure(Exit::bad_input, fmt::format("--ca-file {}: it has no PEM certificate", ca_file));
  return grpc::SslCredentials({.pem_root_certs = content.str()});
}

// Sums the counts, and joins the lists.
void add_up(const google::protobuf::Message& part, google::protobuf::Message& total) {
  const google::protobuf::Reflection& fields = *total.GetReflection();
  const std::unique_ptr<google::protobuf::Message> sums(part.New());
  sums->CopyFrom(part);
  std::vector<const google::protobuf::FieldDescriptor*> present;
  fields.ListFields(total, &present);
  for (const google::protobuf::FieldDescriptor* field : present) {
    if (field->type() == field->TYPE_DOUBLE)
      fields.SetDouble(sums.get(), field,
                       fields.GetDouble(total, field) + fields.GetDouble(part, field));
    if (field->type() == field->TYPE_INT32)
      fields.SetInt32(sums.get(), field,
                      fields.GetInt32(total, field) + fields.GetInt32(part, field));
  }
  total.MergeFrom(*sums);
}

// Paces the attempts after a call is cut off. The clock stands still while a laptop sleeps.
class Retry {
 public:
  Retry(const Patience& patience, const std::string& server, grpc::Channel& channel)
      : patience_(patience), server_(server), channel_(channel) {}

  void connected() { lost_ = false; }

  // Returns when it is time for another attempt, or throws Failure.
  void after(const grpc::Status& status) {
    if (!is_cut_off(status) || patience_.seconds <= 0) require_ok(status, server_);
    if (!std::exchange(lost_, true)) {
      since_ = Clock::now();
      if (patience_.warn)
        patience_.warn(
            fmt::format("lost {}; trying again for up to {:g} s", server_, patience_.seconds));
    }
    const std::chrono::duration<double> lost = Clock::now() - since_;
    if (lost.count() > patience_.seconds) require_ok(status, server_);
    std::this_thread::sleep_for(
        std::chrono::duration<double>(std::clamp(lost.count() / 4, 0.05, 2.0)));
    // A call that fails at once gives gRPC no thread on which to finish connecting.
    channel_.WaitForConnected(std::chrono::system_clock::now() + std::chrono::seconds(2));
  }

 private:
  const Patience& patience_;
  const std::string& server_;
  grpc::Channel& channel_;
  bool lost_ = false;
  Clock::time_point since_;
};

}  // namespace

void keep_freed_memory() {
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
}

std::shared_ptr<grpc::Channel> open_channel(const std::string& address,
                                            const std::string& ca_file) {
  // gRPC 1.51 reads connect's errno after taking a lock, and Abseil's first contended lock may set
  // errno while it finds the clock rate. Finding that now lets threads connect at the same moment.
  absl::base_internal::NominalCPUFrequency();
  grpc::ChannelArguments arguments;
  // A web proxy named in the environment is not meant for a solver's traffic.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  // Despite its name, this is how long a connection attempt may take.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, 5000);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 2000);
  // Otherwise a new channel would inherit another's failure to connect.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 30000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  return grpc::CreateCustomChannel(address, credentials_from(ca_file), arguments);
}

Connection::Connection(const std::string& address, const Access& access)
    : name_(address.empty() ? "the private server" : "the server at " + address) {
  if (address.empty()) {
    channel_ = open_channel(private_server_.emplace().address());
    replicas_ = {""};
  } else {
    // As from a file with a line end.
    token_ = access.token.substr(0, access.token.find_last_not_of(" \t\r\n") + 1);
    if (!fits_a_header(token_))
      throw Failure(Exit::bad_input,
                    "IBSE_TOKEN must be the token alone: printable ASCII, with no space");
    channel_ = open_channel(address, access.ca_file);
  }
  solver_ = v1::Solver::NewStub(channel_);
  jobs_ = v1::Jobs::NewStub(channel_);
}

void Connection::prepare(grpc::ClientContext& context, const Target& target) const {
  if (!token_.empty()) context.AddMetadata("authorization", "Bearer " + token_);
  if (!target.route.empty()) context.AddMetadata("ibse-route", target.route);
  if (!target.replica.empty()) context.AddMetadata("ibse-replica", target.replica);
}

template <typename Stub, typename Request, typename Response>
Response Connection::call(Stub& stub,
                          grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                       Response*),
                          const Request& request, const Target& target) const {
  grpc::ClientContext context;
  prepare(context, target);
  Response response;
  require_ok((stub.*method)(&context, request, &response), name_);
  return response;
}

bool Connection::is_serving() {
  grpc::TemplatedGenericStub<health::HealthCheckRequest, health::HealthCheckResponse> stub(
      channel_);
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(60));
  grpc::CompletionQueue queue;
  health::HealthCheckResponse response;
  grpc::Status status;
  const auto pending = stub.PrepareUnaryCall(&context, "/grpc.health.v1.Health/Check", {}, &queue);
  pending->StartCall();
  pending->Finish(&response, &status, nullptr);
  queue.Shutdown();
  void* tag = nullptr;
  for (bool ok = false; queue.Next(&tag, &ok);) {
  }
  require_ok(status, name_);

  std::vector<std::string> names;
  const auto& metadata = context.GetServerInitialMetadata();
  if (const auto found = metadata.find("ibse-replicas"); found != metadata.end()) {
    std::istringstream list(std::string(found->second.data(), found->second.size()));
    for (std::string name; std::getline(list >> std::ws, name, ',');) names.push_back(name);
  }
  const std::lock_guard lock(mutex_);
  replicas_ = names.empty() ? std::vector<std::string>{""} : names;
  return response.status() == health::HealthCheckResponse::SERVING;
}

std::vector<std::string> Connection::replicas() {
  if (const std::lock_guard lock(mutex_); !replicas_.empty()) return replicas_;
  is_serving();
  const std::lock_guard lock(mutex_);
  return replicas_;
}

Connection::Target Connection::target_of(const v1::CaseSource& source) {
  if (replicas().size() == 1) return {};
  return {.route = check(source).operator_id()};
}

Connection::Target Connection::target_of(const std::string& job_id) {
  if (job_id.empty() || job_id.size() > 200 || !fits_a_header(job_id))
    throw Failure(Exit::bad_input, "that is not a job's id; `ibse jobs` lists them");
  const std::size_t dot = job_id.find('.');
  return {.replica = dot == std::string::npos ? "" : job_id.substr(0, dot)};
}

v1::ListFilesResponse Connection::list_files(const v1::CaseSource& source) {
  v1::ListFilesRequest request;
  *request.mutable_source() = source;
  return call(*solver_, &v1::Solver::Stub::ListFiles, request);
}

v1::CheckResponse Connection::check(const v1::CaseSource& source) {
  v1::CheckRequest request;
  *request.mutable_source() = source;
  return check(request);
}

v1::CheckResponse Connection::check(const v1::CheckRequest& request) {
  return call(*solver_, &v1::Solver::Stub::Check, request);
}

v1::Result Connection::solve(const v1::CaseSource& source) {
  v1::SolveRequest request;
  *request.mutable_source() = source;
  return solve(request, [](const v1::SolveResponse&) {});
}

v1::Result Connection::solve(const v1::SolveRequest& request,
                             const std::function<void(const v1::SolveResponse&)>& on_reply) {
  grpc::ClientContext context;  // Its end cancels an unfinished call.
  prepare(context, target_of(request.source()));
  const auto stream = solver_->Solve(&context, request);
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
  prepare(context, target_of(request.source()));
  v1::ConvergeRequest in_parts = request;
  in_parts.set_in_parts(true);
  const auto stream = solver_->Converge(&context, in_parts);
  v1::ConvergeResponse whole;
  for (v1::ConvergeResponse response; stream->Read(&response);) {
    if (response.has_convergence()) {
      whole.MergeFrom(response);
    } else {
      on_reply(response);
    }
  }
  require_ok(stream->Finish(), name_);
  on_reply(whole);
  return whole.convergence();
}

v1::ListCacheResponse Connection::list_cache() {
  v1::ListCacheResponse total;
  for (const std::string& replica : replicas())
    add_up(call(*solver_, &v1::Solver::Stub::ListCache, {}, {.replica = replica}), total);
  return total;
}

v1::EvictCacheResponse Connection::evict_cache(const v1::EvictCacheRequest& request) {
  v1::EvictCacheResponse total;
  for (const std::string& replica : replicas())
    add_up(call(*solver_, &v1::Solver::Stub::EvictCache, request, {.replica = replica}), total);
  return total;
}

v1::SubmitResponse Connection::submit(v1::SubmitRequest request, const Patience& patience) {
  if (request.request_id().empty()) {
    std::random_device random;
    request.set_request_id(fmt::format("{:08x}{:08x}{:08x}", random(), random(), random()));
  }
  Target target = target_of(request.source());
  // Only the replica that may have heard the first attempt can recognise the second.
  if (!target.route.empty())
    target = {.replica = call(*jobs_, &v1::Jobs::Stub::List, {}, target).replica()};
  for (Retry retry(patience, name_, *channel_);;) {
    grpc::ClientContext context;
    prepare(context, target);
    v1::SubmitResponse response;
    const grpc::Status status = jobs_->Submit(&context, request, &response);
    if (status.ok()) return response;
    retry.after(status);
  }
}

v1::Job Connection::watch(v1::WatchRequest request,
                          const std::function<void(const v1::WatchResponse&)>& on_reply,
                          const Patience& patience) {
  std::optional<v1::Job> job;
  for (Retry retry(patience, name_, *channel_);;) {
    grpc::ClientContext context;
    prepare(context, target_of(request.id()));
    const auto stream = jobs_->Watch(&context, request);
    for (v1::WatchResponse response; stream->Read(&response);) {
      retry.connected();
      if (response.has_job()) job = response.job();
      request.set_after(std::max(request.after(), response.sequence()));
      on_reply(response);
    }
    const grpc::Status status = stream->Finish();
    // A server that has never answered is more likely mistyped than restarting.
    if (!job) require_ok(status, name_);
    if (status.ok()) return job.value();
    retry.after(status);
  }
}

std::vector<v1::GetCaseResponse> Connection::job_case(const std::string& id) {
  grpc::ClientContext context;
  prepare(context, target_of(id));
  v1::GetCaseRequest request;
  request.set_id(id);
  const auto stream = jobs_->GetCase(&context, request);
  std::vector<v1::GetCaseResponse> files;
  for (v1::GetCaseResponse piece; stream->Read(&piece);) {
    if (files.empty() || files.back().path() != piece.path())
      files.emplace_back().set_path(piece.path());
    files.back().mutable_content()->append(piece.content());
  }
  require_ok(stream->Finish(), name_);
  if (files.empty()) throw Failure(Exit::other, name_ + " sent no case");
  return files;
}

v1::Job Connection::cancel(const std::string& id) {
  v1::CancelRequest request;
  request.set_id(id);
  return call(*jobs_, &v1::Jobs::Stub::Cancel, request, target_of(id)).job();
}

v1::Job Connection::extend(const std::string& id, std::optional<double> end) {
  v1::ExtendRequest request;
  request.set_id(id);
  if (end) request.set_end(*end);
  return call(*jobs_, &v1::Jobs::Stub::Extend, request, target_of(id)).job();
}

void Connection::remove(const std::string& id) {
  v1::DeleteRequest request;
  request.set_id(id);
  call(*jobs_, &v1::Jobs::Stub::Delete, request, target_of(id));
}

v1::ListResponse Connection::list_jobs(const std::function<void(const std::string&)>& skipped) {
  v1::ListResponse all;
  for (const std::string& replica : replicas()) {
    try {
      v1::ListRequest request;
      do {
        const v1::ListResponse page =
            call(*jobs_, &v1::Jobs::Stub::List, request, {.replica = replica});
        all.mutable_jobs()->MergeFrom(page.jobs());
        request.set_page_token(page.next_page_token());
      } while (!request.page_token().empty());
    } catch (const Failure& failure) {
      if (!skipped || replica.empty() || !failure.is_cut_off()) throw;
      skipped(fmt::format("replica {} is down, so its jobs are not listed", replica));
    }
  }
  std::stable_sort(all.mutable_jobs()->pointer_begin(), all.mutable_jobs()->pointer_end(),
                   [](const v1::Job* first, const v1::Job* second) {
                     return first->submitted_at() < second->submitted_at();
                   });
  return all;
}

}  // namespace ibse::client
