#include "server/rpc/step.h"

#include <fmt/core.h>

#include <memory>
#include <optional>
#include <utility>

#include "server/engine/arrays.h"
#include "server/engine/cache_replies.h"
#include "server/engine/charged_inbox.h"
#include "server/engine/replies.h"
#include "server/engine/run.h"
#include "server/rpc/read_loop.h"
#include "server/support/rules.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

// The case as the client has changed it so far.
struct Inputs {
  v1::Case input;
  Arrays arrays;
};

class SteppedCall {
 public:
  SteppedCall(Engine& engine, Call& call, StepStream& stream, const v1::CaseSource& source)
      : engine_(engine),
        call_(call),
        stream_(stream),
        monitor_(call.monitor<v1::StepResponse>(stream)),
        study_(engine.study(source, call.origins)),
        inbox_(engine),
        inputs_(std::make_unique<Inputs>(Inputs{study_.input})) {
    require("time", study_.schedule.has_value(),
            "Step needs an unsteady case, with [time] end = ...");
    read_unsteady_problem(study_, study_.input, {}, warnings_);
    call.origins = {};  // From here on a value at fault need not be the file's.
    warnings_.clear();
    lease_ = engine.prepare(study_, study_.alpha(), monitor_);
    call.cache = cache_outcome(lease_);
    call.admit = Admit::always;  // The run will take this lease's place.
    v1::StepResponse response;
    v1::Operator& prepared = *response.mutable_prepared() = operator_reply(study_);
    prepared.set_cache(call.cache);
    prepared.mutable_timing()->set_prepare_s(prepare_seconds_ = call.stopwatch.seconds());
    write(response, false);
  }

  void handle(const v1::StepRequest& request) {
    for (const v1::ArrayChunk& chunk : request.chunks()) inbox_.add(chunk);
    if (!request.has_advance()) return;
    Arrays arrays = inbox_.take();
    std::unique_ptr<Inputs> earlier;
    try {
      earlier = change(request.advance().changes(), std::move(arrays));
      run_->advance(request.advance().steps());
      answer(request.advance());
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::invalid) throw;
      if (earlier) undo(std::move(earlier));
      v1::StepResponse response;
      response.set_refusal(printable(Origins().describe(error), 2000));
      write(response, true);
    }
    ++index_;
  }

  void finish() const { inbox_.check_empty(); }

 private:
  void write(v1::StepResponse& response, bool last) {
    response.set_index(index_);
    response.set_last(last);
    response.set_finished(run_ && run_->simulation().finished());
    Call::write(stream_, response);
  }

  // Returns the inputs that it replaced, if any.
  std::unique_ptr<Inputs> change(const v1::RightHandSide& changes, Arrays arrays) {
    if (run_ && changes.ByteSizeLong() == 0 && arrays.empty()) return nullptr;
    if (changes.has_viscosity() && changes.viscosity() != study_.fluid.viscosity) {
      refuse("fluid.viscosity", "cannot change during a flow, because the operator depends on it");
    }
    for (const char* key : {"initial.u", "initial.v"}) {
      if (run_ && arrays.contains(key)) refuse(key, "cannot change once the flow has started");
    }
    auto next = std::make_unique<Inputs>(
        Inputs{with_changes(inputs_->input, changes, study_.scene), std::move(arrays)});
    const std::set<std::string> replaced = changed_keys(changes, study_.scene);
    for (const auto& entry : inputs_->arrays) {
      if (!replaced.contains(entry.first) && !entry.first.starts_with("initial"))
        next->arrays.insert(entry);
    }
    if (run_) {
      set_drive(*next);
    } else {
      run_.emplace(
          engine_, call_, study_,
          read_unsteady_problem(study_, next->input, next->arrays, warnings_), monitor_,
          [this](v1::History history) {
            v1::StepResponse response;
            *response.mutable_history() = std::move(history);
            write(response, false);
          },
          prepare_seconds_);
      lease_ = {};  // The run has its own.
    }
    return std::exchange(inputs_, std::move(next));
  }

  void set_drive(const Inputs& inputs) {
    Simulation& simulation = run_->simulation();
    simulation.set_drive(read_changed_drive(study_, inputs.input, inputs.arrays,
                                            simulation.time() + simulation.step(), warnings_));
  }

  void undo(std::unique_ptr<Inputs> earlier) {
    run_->simulation().set_drive(
        read_drive(earlier->input, earlier->arrays, study_.discretisation().sides).drive);
    inputs_ = std::move(earlier);
  }

  void answer(const v1::Advance& advance) {
    const bool fields = advance.fields() || advance.changes().fields();
    const Observation observation =
        run_->simulation().observe(outputs_for(study_, fields, advance.surface()));
    std::vector<v1::Surface> surfaces;
    if (advance.surface()) surfaces = surface_replies(study_, observation);
    v1::StepResponse response;
    *response.mutable_result() = run_->result(observation, warnings_);
    write(response, surfaces.empty() && !fields);
    for (v1::Surface& surface : surfaces) {
      const bool last = &surface == &surfaces.back() && !fields;
      *response.mutable_surface() = std::move(surface);
      write(response, last);
    }
    if (!observation.fields) return;
    send_fields(study_.discretisation().grid, *observation.fields, index_,
                [&](v1::ArrayChunk chunk) {
                  chunk.set_time(run_->simulation().time());
                  *response.mutable_chunk() = std::move(chunk);
                  write(response, response.chunk().last());
                });
  }

  Engine& engine_;
  Call& call_;
  StepStream& stream_;
  Monitor monitor_;
  Study study_;
  ChargedInbox inbox_;
  std::unique_ptr<Inputs> inputs_;  // The flow's drive borrows its arrays.
  std::vector<std::string> warnings_;
  OperatorCache::Lease lease_;
  double prepare_seconds_ = 0;
  std::optional<Run> run_;  // From the first advance, which may bring the initial flow.
  std::uint32_t index_ = 0;
};

}  // namespace

void step(Engine& engine, Call& call, StepStream& stream) {
  read_loop<SteppedCall>(engine, call, stream);
}

}  // namespace ibse::server
