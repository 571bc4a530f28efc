#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>
#include <regex>

#include "client/cpp/failure.h"
#include "tests/support/flows.h"
#include "tests/support/service.h"

namespace ibse::testing {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;

// A cylinder in the middle of a stream, at a Reynolds number of 100.
constexpr const char* kStreamCase = R"toml(
fluid.viscosity = 0.01
[domain]
x = [-3, 8]
y = [-3, 3]
left = { type = "inflow", u = 1 }
right = { type = "outflow" }
bottom = { type = "slip" }
top = { type = "slip" }
[[body]]
name = "rod"
shape = "ellipse"
semi_axes = [0.5, 0.5]
)toml";

constexpr const char* kContainerCase = R"toml(
fluid.viscosity = 0.01
solve.equations = "navier-stokes"
time.end = 5
[[body]]
shape = "outline"
fluid = "inside"
points = [[0, -0.5], [5, -0.5], [5, 0.5], [0, 0.5]]
u = "6*(0.25 - y^2)"
)toml";

struct Solved {
  v1::Result result;
  std::vector<v1::HistoryRow> rows;
  std::vector<double> frame_times;

  Vector2 force() const { return {result.bodies(0).fx(), result.bodies(0).fy()}; }
  // The first group of each warning that matches.
  std::vector<std::string> advice(const char* pattern) const {
    std::vector<std::string> found;
    for (const std::string& warning : result.warnings()) {
      if (std::smatch match; std::regex_search(warning, match, std::regex(pattern)))
        found.push_back(match[1]);
    }
    return found;
  }
};

class FlowWarnings : public ::testing::Test {
 protected:
  Solved solve(const char* text, std::vector<std::string> changes = {},
               const std::vector<std::string>& more = {}) {
    changes.insert(changes.end(), more.begin(), more.end());
    v1::SolveRequest request;
    *request.mutable_source() = source_of(text, changes);
    request.set_fields(true);
    Solved solved;
    service_.connection.solve(request, [&](const v1::SolveResponse& reply) {
      if (reply.has_result()) solved.result = reply.result();
      if (reply.chunk().last()) solved.frame_times.push_back(reply.chunk().time());
      solved.rows.insert(solved.rows.end(), reply.history().rows().begin(),
                         reply.history().rows().end());
    });
    return solved;
  }

  std::string failure(const char* text, const std::vector<std::string>& changes) {
    try {
      solve(text, changes);
    } catch (const client::Failure& error) {
      return error.what();
    }
    return "no error";
  }

  Service service_;
};

TEST_F(FlowWarnings, AReportNamesItsEquationsAndWarnsOfInertia) {
  const Solved fast = solve(kStreamCase, {"grid.spacing=0.05"});
  EXPECT_EQ(fast.result.used().equations(), "stokes");
  EXPECT_THAT(fast.result.warnings(),
              Contains(HasSubstr("Reynolds number is about 100 (length 1, speed 1)")));
  EXPECT_THAT(solve(kStreamCase, {"grid.spacing=0.05", "fluid.density=0.01"}).result.warnings(),
              IsEmpty());
  EXPECT_THAT(solve(kStreamCase, {"grid.spacing=0.05", "time.end=0.1"}).result.warnings(),
              Contains(HasSubstr("leaves out inertia")));
  EXPECT_EQ(solve(kSmallCase, {"solve.equations=navier-stokes"}).result.used().equations(),
            "navier-stokes");
}

TEST_F(FlowWarnings, TheInertiaOfAFlowThatAForceDrivesIsJudgedFromItsSpeed) {
  constexpr const char* kChannelCase =
      "domain = { x = [0, 1], y = [0, 1], periodic = [\"x\"] }\nfluid.viscosity = 1\n";
  EXPECT_THAT(solve(kChannelCase, {"fluid.force=[40, 0]"}).result.warnings(), IsEmpty());
  EXPECT_THAT(solve(kChannelCase, {"fluid.force=[800, 0]"}).result.warnings(),
              Contains(HasSubstr("about 100 (length 1, speed 100)")));
}

TEST_F(FlowWarnings, ASlenderBodysReynoldsNumberIsOfItsChord) {
  const v1::Operator prepared = service_.prepare(
      source_of(kStreamCase, {"solve.equations=navier-stokes", "fluid.viscosity=0.002",
                              "body.rod.semi_axes=[0.5, 0.2]", "grid.spacing=0.04"}));
  EXPECT_THAT(prepared.warnings(), Contains(HasSubstr("about 500 (length 1, speed 1)")));
}

// What the inlet gives and the outlet lacks is lost at the body, whatever the body itself gives.
TEST_F(FlowWarnings, LostFluxIsWhatTheOutletLacks) {
  constexpr int kProbes = 60;
  std::string text = kStreamCase;
  for (int probe = 0; probe < kProbes; ++probe)
    text += fmt::format("[[probe]]\nat = [2, {}]\n", 6 * (probe + 0.5) / kProbes - 3);
  const v1::Result result =
      solve(text.c_str(), {"solve.equations=navier-stokes", "fluid.viscosity=0.05",
                           "grid.spacing=0.1", "grid.growth=1", "body.rod.u=0.2*x"})
          .result;
  double flux = 0;
  for (const v1::ProbeResult& probe : result.probes()) flux += 6 * probe.u() / kProbes;
  const double lacking = 6 + 0.2 * M_PI / 4 - flux;
  EXPECT_GT(std::abs(lacking), 1e-4);
  EXPECT_NEAR(result.bodies(0).lost_flux(), lacking, 0.05 * std::abs(lacking));
}

// bench/accuracy/resolution.py has a larger spread.
TEST_F(FlowWarnings, ALoadIsWithinFivePercentOrAWarningNamesASpacingThatIs) {
  Random random(12);
  int warned = 0;
  int quiet = 0;
  for (const double thickness : {0.5, 0.35}) {
    const std::vector<std::string> flow{
        "solve.equations=navier-stokes",
        "domain.x=[-1.5, 2.5]",
        "domain.y=[-1.4, 1.4]",
        "domain.left.u=1 - exp(-9*t^2)",
        "time.end=2",
        fmt::format("fluid.viscosity={}", 1 / random(60, 120)),
        fmt::format("body.rod.semi_axes=[0.5, {}]", thickness),
        fmt::format("body.rod.angle={}", random(15, 40)),
        fmt::format("body.rod.spin={}*(1 - exp(-9*t^2))", thickness == 0.5 ? random(1, 2) : 0)};
    const Solved finest = solve(kStreamCase, flow, {"grid.spacing=0.018"});
    EXPECT_THAT(finest.advice("grid.spacing = ([0-9.]+)"), IsEmpty());
    const Vector2 right = finest.force();
    const auto error = [&](const Solved& solved) {
      const Vector2 gap = solved.force() - right;
      return std::max(std::abs(gap.x) / std::max(std::abs(right.x), norm(right) / 4),
                      std::abs(gap.y) / std::max(std::abs(right.y), norm(right) / 4));
    };
    for (const double spacing : {0.08, 0.05, 0.027}) {
      const Solved solved = solve(kStreamCase, flow, {fmt::format("grid.spacing={}", spacing)});
      const std::vector<std::string> named = solved.advice("grid.spacing = ([0-9.]+)");
      ++(named.empty() ? quiet : warned);
      if (named.empty()) {
        EXPECT_LT(error(solved), 0.05) << thickness << " at " << spacing;
        continue;
      }
      EXPECT_GT(error(solved), 0.01) << thickness << " at " << spacing;
      const std::string& largest = *std::ranges::max_element(named);
      EXPECT_LT(error(solve(kStreamCase, flow, {"grid.spacing=" + largest})), 0.05) << largest;
    }
  }
  EXPECT_GT(warned, 0);
  EXPECT_GT(quiet, 0);
}

// At a spacing of 0.006 its largest lift is 11% high.
TEST_F(FlowWarnings, ACoarseVortexStreetIsWarnedOf) {
  const Solved solved =
      solve(kStreamCase,
            {"solve.equations=navier-stokes", "domain.x=[-2, 20]", "domain.y=[-2, 2.1]",
             "domain.left.u=6*(y + 2)*(2.1 - y)/4.1^2", "domain.top.type=wall",
             "domain.bottom.type=wall", "time.end=5", "time.step=0.0125", "grid.spacing=0.06"});
  const std::vector<std::string> named = solved.advice("5% or more.*grid.spacing = ([0-9.]+)");
  ASSERT_EQ(named.size(), 1);
  EXPECT_LT(std::stod(named[0]), 0.04);
}

TEST_F(FlowWarnings, ASymmetricWakeIsWarnedOfAndTheAdviceMakesItShed) {
  const std::vector<std::string> flow{"solve.equations=navier-stokes", "grid.spacing=0.06"};
  const std::vector<std::string> pushes =
      solve(kStreamCase, flow, {"time.end=15"}).advice("not settled.*initial.v = \"(.*)\"");
  ASSERT_EQ(pushes.size(), 1);
  const Solved shedding =
      solve(kStreamCase, flow, {"time.end=60", "time.summary_from=50", "initial.v=" + pushes[0]});
  EXPECT_GT(shedding.result.bodies(0).series().fy().max(), 0.1);
  EXPECT_THAT(shedding.result.warnings(), Not(Contains(HasSubstr("settled"))));
  EXPECT_THAT(
      solve(kStreamCase, flow, {"time.end=30", "initial.v=1e-3*" + pushes[0]}).result.warnings(),
      Contains(HasSubstr("still growing")));
  EXPECT_THAT(solve(kStreamCase, flow, {"time.end=15", "fluid.viscosity=0.03"}).result.warnings(),
              Not(Contains(HasSubstr("settled"))));
}

TEST_F(FlowWarnings, TheWakeKeyKeepsCellsFineBehindTheBody) {
  const auto widest = [&](const std::vector<std::string>& changes) {
    const auto faces = service_.prepare(source_of(kStreamCase, changes)).x().faces();
    double width = 0;
    for (int face = 1; faces[face] < 5.5; ++face) {
      if (faces[face] > 0) width = std::max(width, faces[face] - faces[face - 1]);
    }
    return width;
  };
  EXPECT_GT(widest({"grid.spacing=0.05"}), 0.25);
  EXPECT_LT(widest({"grid.spacing=0.05", "grid.wake=5"}), 0.101);
  EXPECT_THAT(failure(kStreamCase, {"grid.wake=-1"}), HasSubstr("grid.wake"));
  EXPECT_THAT(failure(kContainerCase, {"grid.wake=1"}), HasSubstr("no body to leave a wake"));
}

TEST_F(FlowWarnings, AStreamThroughAContainerIsStableOrTheRunFails) {
  const Solved solved = solve(kContainerCase);
  EXPECT_THAT(solved.result.warnings(), IsEmpty());
  for (const v1::HistoryRow& row : solved.rows) ASSERT_LT(std::abs(row.values(1)), 1e-5);
  EXPECT_THAT(failure(kContainerCase, {"time.step=0.02"}), HasSubstr("0.02 is too long"));
}

TEST_F(FlowWarnings, TheLastFrameComesOnceAfterAShortStep) {
  EXPECT_THAT(solve(kSmallCase, {"time.end=0.102", "time.step=0.01", "time.fields_every=0.051"})
                  .frame_times,
              ::testing::ElementsAre(0.05, 0.102));
}

}  // namespace
}  // namespace ibse::testing
