#include "server/jobs/turn.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <thread>
#include <utility>

#include "server/engine/replies.h"
#include "server/engine/run.h"
#include "server/jobs/carry_over.h"
#include "server/jobs/checkpoints.h"
#include "server/jobs/job_files.h"

namespace ibse::server {
namespace {

constexpr double kSecondsBetweenCommits = 0.5;
constexpr int kValuesPerReply = 50000;
constexpr double kSecondsBetweenCheckpoints = 5;
// By default checkpoints take at most one part in this many of the time.
constexpr double kOverheadRatio = 50;
// How long a step may delay a stop. Then it is abandoned, and the last checkpoint stands.
constexpr double kSecondsToFinishStep = 3;
// So that a job which brings the server down does not do so for ever.
constexpr int kMostCrashes = 30;
// Times within this share of a step are the same.
constexpr double kSameTime = 1e-6;

class Turn {
 public:
  Turn(Engine& engine, JobBoard& board, JobBoard::Assignment assignment, Work& work)
      : engine_(engine),
        board_(board),
        record_(std::move(assignment.record)),
        cancelled_(std::move(assignment.cancelled)),
        work_(work),
        monitor_{[this] { return must_abandon(); },
                 [this](std::string_view phase, double fraction) { report(phase, fraction); }} {}

  void run() {
    if (record_.crashes > kMostCrashes) {
      throw Refusal(grpc::StatusCode::INTERNAL,
                    fmt::format("the server stopped {} times in a row while this job ran; it may "
                                "have run out of memory",
                                kMostCrashes));
    }
    // A disk that another job has filled is no reason to fail this one.
    while (!board_.disk_has_room(0)) {
      monitor_.report("waiting for disk space", 0);
      std::this_thread::sleep_for(std::chrono::milliseconds(200));
    }
    source_ = board_.source_of(record_);
    study_ = study_of(engine_, source_, record_.job, work_.origins);
    files_.emplace(board_, record_);
    if (study_.schedule) return simulate();
    settle_grid();
    finish(solve_steady(engine_, work_, study_, outputs_, monitor_));
  }

 private:
  bool must_stop() const { return *cancelled_ || board_.closed(); }

  bool must_abandon() {
    if (!must_stop()) return false;
    if (!since_stop_) since_stop_.emplace();
    return !run_ || since_stop_->seconds() > kSecondsToFinishStep;
  }

  bool report_is_due() const { return !since_report_ || since_report_->seconds() > 0.1; }

  void report(std::string_view phase, double fraction) {
    if (!report_is_due()) return;
    since_report_.emplace();
    v1::Progress progress;
    progress.set_phase(std::string(phase));
    progress.set_fraction(fraction);
    if (work_.seconds_left) progress.set_seconds_left(*work_.seconds_left);
    board_.set_progress(record_.job.id(), std::move(progress));
  }

  void start_from(const Snapshot* snapshot) {
    warnings_.clear();
    run_.emplace(
        engine_, work_, study_, read_unsteady_problem(study_, study_.input, {}, warnings_),
        monitor_, [this](v1::History history) { latest_ = std::move(history); }, 0, snapshot);
  }

  // Once the study is final. Returns whether the operator is another than the job had.
  bool settle_grid() {
    outputs_ = outputs_for(study_, true, true);
    // Fields need the drawing of their own grid.
    v1::SolveResponse reply;
    *reply.mutable_drawing() = drawing_reply(study_);
    if (reply.drawing().SerializeAsString() != files_->log_end().drawing.SerializeAsString())
      files_->append(reply);
    const std::string operator_id = study_.operator_id(study_.alpha());
    return std::exchange(record_.operator_id, operator_id) != operator_id;
  }

  // Whether going on from there would leave a hole in what is stored.
  bool is_ahead_of_log(const Snapshot& snapshot) const {
    const double time = time_of(snapshot);
    const double step = step_of(snapshot);
    const LogEnd& log = files_->log_end();
    if (std::abs(time - log.time) > kSameTime * step) return time > log.time;
    const double interval = study_.input.time().fields_every();
    return log.was_cut && !log.has_frame && interval > 0 &&
           std::floor((time + step / 2) / interval) > std::floor((time - step / 2) / interval);
  }

  // Returns why not, if the checkpoint will not do.
  std::string resume_from(const std::filesystem::path& path) {
    try {
      const Snapshot snapshot = read_checkpoint(path);
      // Even one that is of no other use knows the job's grid and step.
      const bool same_grid = keep_discretisation(engine_, source_, snapshot, study_);
      if (is_ahead_of_log(snapshot)) return "it is ahead of the history";
      if (time_of(snapshot) >= record_.job.end() - kSameTime * step_of(snapshot))
        return "it is past the end";
      start_from(&snapshot);
      if (!same_grid) {
        record_.warning = fmt::format(
            "this release lays the grid out differently, so at t = {:g} the flow was interpolated "
            "onto the new one; the forces may jump there",
            time_of(snapshot));
      }
      return "";
    } catch (const StorageError& error) {
      return error.what();
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::invalid) throw;
      return error.what();
    }
  }

  // From the latest sound checkpoint, or else from t = 0.
  void resume() {
    std::vector<std::filesystem::path> unfit;
    for (const std::filesystem::path& path : list_checkpoints(files_->folder())) {
      const std::string fault = resume_from(path);
      if (run_) break;
      spdlog::warn("job {}: going back past checkpoint {}: {}", record_.job.id(),
                   path.stem().string(), fault);
      unfit.push_back(path);
    }
    const bool from_start = !run_;
    if (from_start) start_from(nullptr);
    const bool changed = settle_grid();
    if (!unfit.empty()) {
      note_repair(record_.job,
                  fmt::format("its latest checkpoint was damaged or ahead of its history, so the "
                              "flow is computed again from t = {:g}",
                              run_->simulation().time()));
    } else if (from_start && record_.history_time > 0) {
      spdlog::info("job {}: it has no checkpoint, so it starts from t = 0", record_.job.id());
    }
    if (from_start && changed && record_.history_time > 0) {
      record_.warning = fmt::format(
          "the job had no checkpoint to go on from, so the flow was computed again; the history up "
          "to t = {:g} is an earlier release's, whose grid or step may differ",
          record_.history_time);
    }
    // The frames that are due up to the checkpoint and stored.
    record_.frames = 0;
    const double interval = study_.input.time().fields_every();
    if (!from_start && frame_is_due(run_->simulation(), interval, record_.frames)) {
      record_.frames =
          std::min(record_.frames, std::round(files_->log_end().frame_time / interval));
    }
    // Only now, since the fault may have been the case's. They would outrank the next ones.
    for (const std::filesystem::path& path : unfit) std::filesystem::remove(path);
  }

  void append_rows() {
    if (rows_.rows().empty()) return;
    record_.job.set_time(record_.history_time = rows_.rows().rbegin()->t());
    files_->append(take_rows());
  }

  v1::SolveResponse take_rows() {
    v1::SolveResponse reply;
    v1::History& history = *reply.mutable_history() = std::exchange(rows_, {});
    // In each, so that damage to one costs no other its names.
    for (const v1::Body& body : study_.input.body()) history.add_bodies(body.name());
    for (const v1::Probe& probe : study_.input.probe()) history.add_probes(probe.name());
    return reply;
  }

  // Steps between a checkpoint and the last commit are taken again, but not stored again.
  void step() {
    Simulation& simulation = run_->simulation();
    const double before = simulation.time();
    try {
      run_->advance(1);
    } catch (const Error&) {  // A flow that diverges leaves its rows so far.
      append_rows();
      files_->commit();
      throw;
    }
    // A short last step is not on the way to a later end, so its row belongs to the ending.
    const bool is_short = simulation.time() - before < (1 - kSameTime) * simulation.step();
    if (is_short || simulation.finished()) append_rows();
    if (simulation.time() > record_.history_time + kSameTime * simulation.step()) {
      const int width = (*rows_.add_rows() = latest_.rows(0)).values_size() + 1;
      if (!is_short && (simulation.finished() || rows_.rows_size() * width > kValuesPerReply))
        append_rows();
    }
    if (!frame_is_due(simulation, study_.input.time().fields_every(), record_.frames)) return;
    const LogEnd& log = files_->log_end();
    if (simulation.time() < log.time + (log.has_frame ? 1 : -1) * kSameTime * simulation.step())
      return;
    append_rows();
    send_frame(study_, simulation.observe(outputs_for(study_, true, false)).fields.value(),
               simulation.time(),
               [this](const v1::SolveResponse& reply) { files_->append(reply); });
    // At once, so that the job is charged for it.
    files_->commit();
  }

  void simulate() {
    const double earlier_seconds = record_.job.run_s();
    resume();
    Simulation& simulation = run_->simulation();
    const JobSettings& settings = board_.settings();
    const double start = simulation.time();
    const double end = record_.job.end();
    const Stopwatch stepping;
    // A first build is not paid for again, so only a resumed turn's start counts as overhead.
    const double turn =
        std::max(settings.turn_seconds,
                 work_.cache == "miss" && start == 0 ? 0 : 10 * work_.stopwatch.seconds());
    double interval = settings.checkpoint_seconds.value_or(kSecondsBetweenCheckpoints);
    Stopwatch since_commit;
    Stopwatch since_checkpoint;
    for (step(); !simulation.finished(); step()) {
      const double now = simulation.time();
      if (report_is_due()) {
        work_.seconds_left = stepping.seconds() * (end - now) / (now - start);
        report(fmt::format("t = {:.4g}", now), now / end);
      }
      const bool commit_is_due = since_commit.seconds() > std::min(kSecondsBetweenCommits, turn);
      const bool leaves = must_stop() || (commit_is_due && stepping.seconds() > turn &&
                                          board_.queue().outranked(board_.ticket_of(record_)));
      // An extension goes on from the state before the last step.
      const bool is_last = now + (1 + 2 * kSameTime) * simulation.step() >= end;
      if (leaves || is_last || since_checkpoint.seconds() > interval) {
        since_checkpoint = {};
        append_rows();
        files_->checkpoint(simulation);
        if (leaves) return;
        interval = settings.checkpoint_seconds.value_or(
            std::max(kSecondsBetweenCheckpoints, kOverheadRatio * since_checkpoint.seconds()));
        since_checkpoint = {};
      }
      if (!commit_is_due) continue;
      append_rows();
      files_->commit();
      since_commit = {};
    }
    if (!record_.warning.empty()) warnings_.push_back(record_.warning);
    Observation observation = simulation.observe(outputs_);
    v1::Result result = run_->result(observation, warnings_);
    result.mutable_timing()->set_solve_s(result.timing().solve_s() + earlier_seconds);
    files_->commit();
    finish({std::move(result), std::move(observation)});
  }

  void finish(Answer answer) {
    files_->finish([&](const SendReply& send) {
      if (!rows_.rows().empty()) send(take_rows());
      send_answer(study_, std::move(answer), true, send);
    });
  }

  Engine& engine_;
  JobBoard& board_;
  JobRecord record_;
  std::shared_ptr<const std::atomic<bool>> cancelled_;
  Work& work_;
  Monitor monitor_;
  std::optional<Stopwatch> since_stop_;
  std::optional<Stopwatch> since_report_;
  v1::CaseSource source_;
  Study study_;
  Outputs outputs_;
  std::optional<JobFiles> files_;
  std::vector<std::string> warnings_;
  std::optional<Run> run_;
  v1::History latest_;  // The last step's row.
  v1::History rows_;    // Those not yet in the log.
};

}  // namespace

Study study_of(Engine& engine, const v1::CaseSource& source, const v1::Job& job, Origins& origins) {
  Study study = engine.study(source, origins);
  if (study.schedule) study.schedule->end = job.end();
  return study;
}

void take_turn(Engine& engine, JobBoard& board, const Ticket& ticket) {
  std::optional<JobBoard::Assignment> assignment = board.begin(ticket.id);
  if (!assignment) return;
  Work work{.admit = Admit::when_free};
  Outcome outcome;
  try {
    Turn(engine, board, std::move(*assignment), work).run();
  } catch (...) {
    outcome = current_failure(work.origins);
  }
  board.end(ticket, outcome);
}

}  // namespace ibse::server
