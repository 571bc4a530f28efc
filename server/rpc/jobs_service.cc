#include "server/rpc/jobs_service.h"

#include <fmt/core.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include <charconv>

#include "server/jobs/case_folder.h"
#include "server/jobs/stored_output.h"
#include "server/jobs/turn.h"
#include "server/rpc/watch.h"
#include "server/storage/hash.h"
#include "server/support/rules.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

constexpr std::size_t kLongestRequestId = 128;
constexpr std::size_t kLongestJobName = 200;
constexpr std::size_t kJobsPerPage = 500;
constexpr double kMostExtendedSteps = 1e9;

// With its maps in order, so that a request that is sent again has the same hash.
std::string canonical_bytes(const v1::CaseSource& source) {
  std::string bytes;
  google::protobuf::io::StringOutputStream output(&bytes);
  google::protobuf::io::CodedOutputStream coded(&output);
  coded.SetSerializationDeterministic(true);
  source.SerializeToCodedStream(&coded);
  coded.Trim();
  return bytes;
}

void submit(Engine& engine, JobBoard& board, Call& call, const v1::SubmitRequest& request,
            v1::SubmitResponse& response) {
  if (request.request_id().size() > kLongestRequestId) {
    refuse("request_id", fmt::format("has {} bytes; it must have at most {}",
                                     request.request_id().size(), kLongestRequestId));
  }
  const Study study = engine.study(request.source(), call.origins);
  for (const std::vector<std::string>& warnings : {study.warnings, drive_warnings(study)})
    response.mutable_warnings()->Add(warnings.begin(), warnings.end());
  call.origins = {};

  const std::string source = canonical_bytes(request.source());
  const Hash hash = hash_of(source);
  JobRecord record{.owner = call.user,
                   .request_id = request.request_id(),
                   .source_hash = hexadecimal(bytes_of(&hash)),
                   .source_bytes = static_cast<std::int64_t>(source.size()),
                   .quick = !study.schedule && !study.fluid.convects &&
                            is_small(study.discretisation(), study.first_route()),
                   .operator_id = study.operator_id(study.alpha())};
  record.job.set_name(printable(
      request.name().empty() ? request.source().file().name() : request.name(), kLongestJobName));
  if (study.schedule) {
    record.job.set_time(0);
    record.job.set_end(study.schedule->end);
  }
  *response.mutable_job() = board.submit(std::move(record), source);
}

// So that a bad end is refused before it has cost the job its result.
void check_end(Engine& engine, JobBoard& board, Call& call, JobRecord record, double end) {
  if (!record.job.has_end())
    refuse("end", fmt::format("job {} is steady, so it has no end", record.job.id()));
  if (positive("end", end) <= record.job.end()) return;
  record.job.set_end(end);
  const Study study = study_of(engine, board.source_of(record), record.job, call.origins);
  if (const double steps = end / study.schedule.value().step; steps > kMostExtendedSteps) {
    throw Error(ErrorKind::over_limit, "end",
                fmt::format("reaching {:g} takes {:.3g} steps; the limit is {:g}", end, steps,
                            kMostExtendedSteps));
  }
  drive_warnings(study);
  call.origins = {};
}

// Reads all that a finished job has stored. If any is damaged, returns the record to go on from.
std::optional<JobRecord> mend(JobBoard& board, JobRecord record, const Monitor& monitor) {
  if (!record.finished()) return std::nullopt;
  const std::filesystem::path folder = board.folder_of(record);
  const bool is_done = record.job.state() == kDone;
  const bool lacks_ending = is_done && !ending_is_whole(folder, record);
  const std::uint64_t recorded_bytes = record.log_bytes;
  fit_to_log(folder, record, LogCheck::everything, monitor);
  if (!lacks_ending && record.log_bytes == recorded_bytes) return std::nullopt;
  board.source_of(record);  // With no case to run, what is left must stay.
  if (lacks_ending)
    note_repair(record.job, "its stored result was damaged, so it is computed again");
  return record;
}

void send_case(const v1::CaseSource& source, grpc::ServerWriter<v1::GetCaseResponse>& stream) {
  constexpr std::size_t kPieceBytes = 1U << 20U;
  for (const auto& [path, content] : case_folder(source)) {
    for (std::size_t offset = 0; offset == 0 || offset < content.size(); offset += kPieceBytes) {
      v1::GetCaseResponse response;
      response.set_path(path);
      response.set_content(content.substr(offset, kPieceBytes));
      Call::write(stream, response);
    }
  }
}

std::int64_t read_page_token(const std::string& token) {
  std::int64_t number = 0;
  const char* end = token.data() + token.size();
  if (std::from_chars(token.data(), end, number).ptr != end)
    refuse("page_token", fmt::format("is \"{}\"; it must be from a response", printable(token)));
  return number;
}

Monitor monitor_of(const Call& call) {
  return {[&call] { return call.context.IsCancelled(); }};
}

}  // namespace

JobBoard& JobsService::board() const {
  if (board_ == nullptr) throw Refusal(grpc::StatusCode::FAILED_PRECONDITION, excuse_);
  return *board_;
}

JobBoard& JobsService::named_board(const Call& call) const {
  gate_.require_own_replica(call);
  return board();
}

std::string JobsService::job_id(const Call& call, const std::string& id,
                                const std::string& name) const {
  if (name.empty()) return id;
  if (!id.empty()) refuse("name", "is given with an id; give only one of them");
  return named_board(call).id_of(call.user, printable(name, kLongestJobName));
}

grpc::Status JobsService::Submit(grpc::ServerContext* context, const v1::SubmitRequest* request,
                                 v1::SubmitResponse* response) {
  return gate_.unary("Submit", *context, [&](Call& call) {
    submit(engine_, named_board(call), call, *request, *response);
  });
}

grpc::Status JobsService::Watch(grpc::ServerContext* context, const v1::WatchRequest* request,
                                WatchStream* stream) {
  return gate_.stream("Watch", *context, [&](Call& call) {
    watch(board(), call, job_id(call, request->id(), request->name()), *request, *stream);
  });
}

grpc::Status JobsService::GetCase(grpc::ServerContext* context, const v1::GetCaseRequest* request,
                                  grpc::ServerWriter<v1::GetCaseResponse>* stream) {
  return gate_.stream("GetCase", *context, [&](Call& call) {
    const std::string id = job_id(call, request->id(), request->name());
    send_case(board().source_of(board().find(call.user, id)), *stream);
  });
}

grpc::Status JobsService::Cancel(grpc::ServerContext* context, const v1::CancelRequest* request,
                                 v1::CancelResponse* response) {
  return gate_.unary("Cancel", *context, [&](Call& call) {
    *response->mutable_job() = board().cancel(call.user, request->id(), monitor_of(call));
  });
}

grpc::Status JobsService::Extend(grpc::ServerContext* context, const v1::ExtendRequest* request,
                                 v1::ExtendResponse* response) {
  return gate_.unary("Extend", *context, [&](Call& call) {
    const std::optional end = request->has_end() ? std::optional(request->end()) : std::nullopt;
    const JobRecord record = board().find(call.user, request->id());
    if (end) check_end(engine_, board(), call, record, *end);
    *response->mutable_job() =
        board().extend(call.user, request->id(), end, mend(board(), record, monitor_of(call)));
  });
}

grpc::Status JobsService::List(grpc::ServerContext* context, const v1::ListRequest* request,
                               v1::ListResponse* response) {
  return gate_.unary("List", *context, [&](Call& call) {
    const std::vector<JobRecord> records =
        named_board(call).list(call.user, read_page_token(request->page_token()), kJobsPerPage);
    for (const JobRecord& record : records) *response->add_jobs() = record.job;
    if (records.size() == kJobsPerPage)
      response->set_next_page_token(std::to_string(records.back().number));
    response->set_replica(board().settings().replica);
  });
}

grpc::Status JobsService::Delete(grpc::ServerContext* context, const v1::DeleteRequest* request,
                                 v1::DeleteResponse* /*response*/) {
  return gate_.unary("Delete", *context, [&](Call& call) {
    board().remove(call.user, request->id(), monitor_of(call));
  });
}

}  // namespace ibse::server
