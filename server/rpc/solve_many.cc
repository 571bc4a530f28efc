#include "server/rpc/solve_many.h"

#include <fmt/core.h>

#include <utility>

#include "core/batch/superposition.h"
#include "server/cache/keys.h"
#include "server/engine/arrays.h"
#include "server/engine/cache_replies.h"
#include "server/engine/charged_inbox.h"
#include "server/engine/replies.h"
#include "server/rpc/read_loop.h"

namespace ibse::server {
namespace {

// So many results with no fields take little memory, or time.
constexpr std::size_t kLargestSuperposedBatch = 64;

class Session {
 public:
  Session(Engine& engine, Call& call, SolveManyStream& stream, const v1::CaseSource& source)
      : engine_(engine),
        call_(call),
        stream_(stream),
        monitor_(call.monitor<v1::SolveManyResponse>(stream)),
        study_(engine.study(source, call.origins)),
        inbox_(engine),
        superposition_(
            study_.discretisation(),
            [this](std::span<const SteadyProblem> problems) {
              return engine_.solve(*lease_.value, problems, monitor_);
            },
            [this](const SteadyProblem& pattern, const auto& build) {
              return engine_.responses().get(
                  response_key(study_.operator_id(study_.alpha()), pattern), build);
            }) {
    if (study_.schedule)
      refuse("time", "SolveMany takes a steady case; use Solve or Step for an unsteady one");
    // From here on a value at fault need not be the file's.
    call.origins = {};
  }

  void handle(const v1::SolveManyRequest& request) {
    for (const v1::ArrayChunk& chunk : request.chunks()) inbox_.add(chunk);
    const std::size_t batch_size =
        study_.fluid.convects ? 1 : ImmersedSolver::batch_size(study_.discretisation().grid);
    const std::size_t superposed_batch_size =
        std::min(batch_size * batch_size, kLargestSuperposedBatch);
    for (const v1::RightHandSide& changes : request.right_hand_sides()) {
      if (batch_.empty()) batch_time_ = {};
      SteadyProblem problem;
      try {
        problem = read(changes);
      } catch (const Error& error) {
        if (!batch_.empty()) flush();
        throw Error(error.kind(), "",
                    fmt::format("right-hand side {}: {}", solved_, Origins().describe(error)));
      }
      const bool superposed = Superposition::suits(problem);
      if (!batch_.empty() && superposed != Superposition::suits(batch_.front())) flush();
      batch_.push_back(std::move(problem));
      if (batch_.size() == (superposed ? superposed_batch_size : batch_size)) flush();
    }
    flush();
  }

  void finish() const { inbox_.check_empty(); }

 private:
  SteadyProblem read(const v1::RightHandSide& changes) {
    SteadyProblem problem =
        read_problem(with_changes(study_.input, changes, study_.scene), inbox_.take(), study_.scene,
                     study_.discretisation(), &formulas_);
    problem.outputs.fields = changes.fields();
    return problem;
  }

  // Put off until the first message has been read, so that bad input in it costs no build.
  void prepare() {
    if (lease_.value) return;
    lease_ = engine_.prepare(study_, study_.alpha(), monitor_);
    call_.cache = cache_outcome(lease_);
    add_operator(*lease_.value, blank_result_);
    v1::SolveManyResponse response;
    v1::Operator& prepared = *response.mutable_prepared() = operator_reply(study_);
    prepared.set_cache(call_.cache);
    prepared.mutable_timing()->set_prepare_s(call_.stopwatch.seconds());
    prepare_seconds_ = prepared.timing().prepare_s();
    Call::write(stream_, response);
    batch_time_ = {};
  }

  void flush() {
    prepare();
    if (batch_.empty()) return;
    monitor_.poll();
    const std::vector<Observation> observations =
        Superposition::suits(batch_.front()) ? superposition_.solve(batch_)
                                             : engine_.solve(*lease_.value, batch_, monitor_);
    const double share = batch_time_.seconds() / static_cast<double>(batch_.size());
    batch_.clear();
    batch_time_ = {};
    v1::SolveManyResponse response;
    for (const Observation& observation : observations) {
      response.set_index(solved_);
      v1::Result& result = *response.mutable_result() = blank_result_;
      add_observation(study_, observation, result);
      result.set_cache(solved_ == 0 ? call_.cache : "memory");
      result.mutable_timing()->set_prepare_s(solved_ == 0 ? prepare_seconds_ : 0);
      result.mutable_timing()->set_solve_s(share);
      Call::write(stream_, response, observation.fields || &observation != &observations.back());
      if (observation.fields) {
        send_fields(study_.discretisation().grid, *observation.fields, solved_,
                    [&](v1::ArrayChunk chunk) {
                      *response.mutable_chunk() = std::move(chunk);
                      Call::write(stream_, response, !response.chunk().last());
                    });
      }
      ++solved_;
    }
  }

  Engine& engine_;
  Call& call_;
  SolveManyStream& stream_;
  Monitor monitor_;
  Study study_;
  v1::Result blank_result_ = blank_result(study_);
  ChargedInbox inbox_;
  FormulaMemo formulas_;
  Superposition superposition_;
  OperatorCache::Lease lease_;
  double prepare_seconds_ = 0;
  std::vector<SteadyProblem> batch_;
  Stopwatch batch_time_;
  std::uint32_t solved_ = 0;
};

}  // namespace

void solve_many(Engine& engine, Call& call, SolveManyStream& stream) {
  read_loop<Session>(engine, call, stream);
}

}  // namespace ibse::server
