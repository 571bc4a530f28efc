#include <gmock/gmock.h>

#include <cmath>

#include "client/cpp/failure.h"
#include "tests/support/service.h"

namespace ibse::testing {
namespace {

using ::testing::HasSubstr;

v1::CaseSource unsteady_source(std::vector<std::string> overrides = {}) {
  overrides.insert(overrides.begin(),
                   {"solve.equations=navier-stokes", "fluid.viscosity=0.05", "time.end=0.405",
                    "time.step=0.01", "body.disc.spin=sin(3*t)"});
  return source_of(kSmallCase, overrides);
}

struct Replies {
  std::vector<v1::HistoryRow> rows;
  v1::Result result;
  std::map<double, NamedArrays> frames;
  std::vector<v1::Surface> surfaces;
  std::string refusal;
  bool finished = false;

  template <typename Response>
  void take(const Response& response) {
    rows.insert(rows.end(), response.history().rows().begin(), response.history().rows().end());
    if (response.has_result()) result = response.result();
    if (response.has_chunk()) collect(response.chunk(), frames[response.chunk().time()]);
    if (response.has_surface()) surfaces.push_back(response.surface());
  }
};

Replies solve_whole(Service& service, const v1::CaseSource& source) {
  v1::SolveRequest request;
  *request.mutable_source() = source;
  request.set_fields(true);
  Replies replies;
  service.connection.solve(request,
                           [&](const v1::SolveResponse& response) { replies.take(response); });
  return replies;
}

class SteppedFlow {
 public:
  SteppedFlow(const Service& service, const v1::CaseSource& source)
      : stream_(service.stub->Step(&context_)) {
    v1::StepRequest request;
    *request.mutable_source() = source;
    stream_->Write(request);
    v1::StepResponse response;
    while (stream_->Read(&response) && !response.has_prepared()) {
    }
    prepared = response.prepared();
  }

  void send(const std::string& name, const std::vector<double>& values) {
    for (const v1::SolveManyRequest& piece :
         chunked(name, index_, {static_cast<unsigned>(values.size())}, values)) {
      v1::StepRequest request;
      *request.mutable_chunks() = piece.chunks();
      stream_->Write(request);
    }
  }

  Replies advance(unsigned steps, const v1::RightHandSide& changes = {}) {
    v1::StepRequest request;
    request.mutable_advance()->set_steps(steps);
    *request.mutable_advance()->mutable_changes() = changes;
    stream_->Write(request);
    Replies replies;
    for (v1::StepResponse response; !response.last() && stream_->Read(&response);) {
      EXPECT_TRUE(response.has_progress() || response.index() == index_);
      replies.take(response);
      replies.refusal = response.refusal();
      replies.finished = response.finished();
    }
    ++index_;
    return replies;
  }

  grpc::Status finish() {
    stream_->WritesDone();
    return stream_->Finish();
  }

  v1::Operator prepared;

 private:
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<v1::StepRequest, v1::StepResponse>> stream_;
  unsigned index_ = 0;
};

v1::RightHandSide spin_of(const std::string& formula) {
  v1::RightHandSide changes;
  changes.add_body()->set_name("disc");
  changes.mutable_body(0)->set_spin(formula);
  return changes;
}

TEST(Unsteady, SolveStreamsARowForEachStepAndFieldsAtTheirTimes) {
  Service service;
  const Replies replies = solve_whole(service, unsteady_source({"time.fields_every=0.15"}));
  ASSERT_EQ(replies.rows.size(), 41);
  EXPECT_EQ(replies.rows[0].t(), 0.01);
  EXPECT_EQ(replies.rows.back().t(), 0.405);
  EXPECT_EQ(replies.result.time(), 0.405);
  EXPECT_EQ(replies.rows.back().values(2), replies.result.bodies(0).torque());
  EXPECT_EQ(replies.rows.back().values(3), replies.result.probes(0).u());
  EXPECT_THAT(replies.frames, ::testing::ElementsAre(::testing::Key(0.15), ::testing::Key(0.3),
                                                     ::testing::Key(0.405)));
  EXPECT_EQ(replies.result.bodies(0).series().end(), 0.405);
}

TEST(Unsteady, SteppingInPiecesEqualsOneSolveAndFlowsShareAnOperator) {
  Service service;
  const Replies whole = solve_whole(service, unsteady_source());
  SteppedFlow flow(service, unsteady_source());
  SteppedFlow other(service, unsteady_source({"body.disc.spin=-sin(3*t)"}));
  std::vector<v1::HistoryRow> rows;
  Replies last;
  v1::RightHandSide same = spin_of("sin(3*t)");
  same.set_fields(true);
  for (const unsigned steps : {1, 1, 5, 0, 13, 1000}) {
    last = flow.advance(steps, same);
    rows.insert(rows.end(), last.rows.begin(), last.rows.end());
    EXPECT_EQ(last.finished, steps == 1000);
    other.advance(3);
  }
  ASSERT_EQ(rows.size(), whole.rows.size());
  for (std::size_t row = 0; row < rows.size(); ++row) {
    EXPECT_THAT(rows[row].values(),
                ::testing::Pointwise(::testing::DoubleNear(1e-12), whole.rows[row].values()));
  }
  EXPECT_EQ(last.frames.at(0.405).at("u"), whole.frames.at(0.405).at("u"));
  const v1::ListCacheResponse listing = service.connection.list_cache();
  EXPECT_EQ(listing.builds(), 1);
  EXPECT_EQ(listing.entries(0).users(), 2);
  EXPECT_TRUE(flow.finish().ok());
}

TEST(Unsteady, AChangeHoldsFromTheNextStepAndARefusedOneLosesNothing) {
  Service service;
  const Replies whole = solve_whole(service, unsteady_source({"body.disc.spin=t > 0.105 ? 2 : 0"}));
  SteppedFlow flow(service, unsteady_source({"body.disc.spin=0"}));
  EXPECT_THAT(flow.advance(0).refusal, HasSubstr("before the first step"));
  flow.advance(10);
  flow.send("body[0].spin", std::vector<double>(flow.prepared.bodies(0).x_size(), 2));
  flow.advance(5);
  EXPECT_THAT(flow.advance(5, spin_of("sqrt(-1)")).refusal, HasSubstr("body[0].spin"));
  v1::RightHandSide thicker;
  thicker.set_viscosity(1);
  EXPECT_THAT(flow.advance(5, thicker).refusal, HasSubstr("fluid.viscosity: cannot change"));
  const Replies cut_short = flow.advance(10, spin_of("2 + 0*sqrt(0.185 - t)"));
  EXPECT_THAT(cut_short.refusal, HasSubstr("at t = 0.19"));
  EXPECT_EQ(cut_short.rows.size(), 3);
  EXPECT_NEAR(flow.advance(100).result.bodies(0).torque(), whole.result.bodies(0).torque(), 1e-9);
}

TEST(Unsteady, AnInitialFlowMayBeAnArray) {
  Service service;
  const Replies whole = solve_whole(service, unsteady_source({"initial.v=0.3"}));
  SteppedFlow flow(service, unsteady_source());
  flow.send("initial.v",
            std::vector<double>(flow.prepared.x().centers_size() * flow.prepared.y().centers_size(),
                                0.3));
  EXPECT_NEAR(flow.advance(100).result.bodies(0).fy(), whole.result.bodies(0).fy(), 1e-4);
}

TEST(Unsteady, DivergenceEndsThatCallAloneAndNoRowIsNan) {
  Service service;
  v1::SolveRequest request;
  *request.mutable_source() =
      unsteady_source({"fluid.viscosity=0.005", "time.step=0.2", "time.end=100"});
  Replies replies;
  try {
    service.connection.solve(request,
                             [&](const v1::SolveResponse& response) { replies.take(response); });
    ADD_FAILURE() << "it did not diverge";
  } catch (const client::Failure& failure) {
    EXPECT_EQ(failure.status(), client::Exit::not_converged);
    EXPECT_THAT(failure.what(), HasSubstr("time.step = "));
  }
  for (const v1::HistoryRow& row : replies.rows) EXPECT_TRUE(std::isfinite(row.values(0)));
  EXPECT_GT(service.connection.solve(unsteady_source()).bodies(0).fx(), 0);
}

TEST(Unsteady, SteadyNavierStokesFlowUsesTheStokesOperator) {
  Service service;
  const v1::Result stokes =
      service.connection.solve(source_of(kSmallCase, {"fluid.viscosity=0.1"}));
  const v1::CaseSource source =
      source_of(kSmallCase, {"fluid.viscosity=0.1", "solve.equations=navier-stokes"});
  const v1::Result inertial = service.connection.solve(source);
  EXPECT_EQ(inertial.cache(), "memory");
  EXPECT_GT(inertial.bodies(0).fx(), 1.01 * stokes.bodies(0).fx());
  v1::SolveManyRequest request;
  request.add_right_hand_sides();
  EXPECT_NEAR(
      service.solve_many(source, {request}).results.at(0).bodies(0).fx() / inertial.bodies(0).fx(),
      1, 1e-8);
  EXPECT_THAT(service.solve_many(unsteady_source(), {request}).status.error_message(),
              HasSubstr("steady case"));
}

}  // namespace
}  // namespace ibse::testing
