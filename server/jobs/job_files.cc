#include "server/jobs/job_files.h"

#include "server/jobs/checkpoints.h"
#include "server/storage/sealed_file.h"

namespace ibse::server {

JobFiles::JobFiles(JobBoard& board, JobRecord& record)
    : board_(board),
      record_(record),
      folder_(board.folder_of(record)),
      earlier_seconds_(record.job.run_s()) {
  make_folder(folder_);
  const std::uint64_t recorded_bytes = record.log_bytes;
  log_end_ = fit_to_log(folder_, record, LogCheck::end_only);
  committed_bytes_ = record.log_bytes;
  if (committed_bytes_ != recorded_bytes) board_.commit(record_);
  if (record.log_bytes == 0) sync_folder(folder_.parent_path());
  for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
    if (entry.path().extension() == kPartial || entry.path().filename() == kEndingFile)
      std::filesystem::remove(entry.path());
  }
  log_.emplace(folder_ / kRepliesFile, record.log_bytes);
}

JobFiles::~JobFiles() {
  if (done_) return;
  std::error_code ignored;
  std::filesystem::resize_file(folder_ / kRepliesFile, committed_bytes_, ignored);
  std::filesystem::remove(folder_ / kEndingFile, ignored);
}

void JobFiles::append_to(ReplyWriter& writer, const v1::SolveResponse& reply) {
  board_.require_room(record_, pending_bytes_ += reply.ByteSizeLong());
  writer.append(++record_.sequence, reply);
}

void JobFiles::commit() {
  // A commit that fails may yet have reached the disk, so from here on its bytes are kept.
  committed_bytes_ = record_.log_bytes = log_->sync();
  record_.job.set_run_s(earlier_seconds_ + stopwatch_.seconds());
  board_.commit(record_);
  pending_bytes_ = 0;
}

void JobFiles::checkpoint(const Simulation& simulation) {
  record_.crashes = 0;
  commit();
  const Snapshot snapshot = simulation.snapshot();
  board_.require_room(record_, checkpoint_size(snapshot));
  write_checkpoint(folder_, simulation.steps(), snapshot);
}

void JobFiles::finish(const std::function<void(const SendReply&)>& write) {
  ReplyWriter ending(folder_ / kEndingFile, 0);
  write([&](const v1::SolveResponse& reply) { append_to(ending, reply); });
  ending.sync();
  mark_finished(record_.job, kDone);
  if (record_.job.has_end()) record_.job.set_time(record_.job.end());
  done_ = true;
  commit();
}

}  // namespace ibse::server
