#include <gmock/gmock.h>

#include "core/geometry/shapes.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

Plan plan_for(const std::vector<Curve>& bodies, const PlanOptions& options = {}) {
  const Geometry geometry{{{-50, 50}, {-5, 5}}, kChannel, bodies};
  return make_plan(geometry, options, names_for(geometry));
}

TEST(Plan, TheDefaultSpacingFollowsSizeCurvatureAndGaps) {
  const auto spacing = [](const std::vector<Curve>& bodies) {
    return plan_for(bodies).discretisation.spacing;
  };
  EXPECT_EQ(spacing({circle({}, 1)}), 0.05);
  EXPECT_LE(spacing({ellipse({}, {2, 0.3})}), 0.045 / 2);
  EXPECT_LE(spacing({circle({}, 1), circle({2.1, 0}, 1)}), 0.1 / 7 * 1.001);
  EXPECT_LE(spacing({circle({0, 3.9}, 1)}), 0.1 / 7);
}

TEST(Plan, TheGridCoarsensBetweenDistantBodies) {
  const Plan plan = plan_for({circle({-30, 0}, 1), circle({30, 0}, 1)});
  const Axis& axis = plan.discretisation.grid.axes[0];
  EXPECT_LT(axis.cells(), 300);
  EXPECT_GT(axis.width(axis.cell_at(0)), 1);
}

TEST(Plan, AutoTakesTheSecondOrderMethodForATightBend) {
  EXPECT_EQ(plan_for({ellipse({}, {1, 0.3})}, {.spacing = 0.02}).discretisation.method.smoothness,
            3);
  EXPECT_EQ(plan_for({ellipse({}, {1, 0.3})}, {.spacing = 0.06}).discretisation.method.smoothness,
            2);
}

// A kernel that left its patch would throw.
TEST(Plan, EverySuggestedSpacingIsAcceptedAndFitsItsKernels) {
  Random random(8);
  for (int trial = 0; trial < 60; ++trial) {
    const double radius = random(0.3, 0.7);
    const Vector2 center{random(1, 2), radius + random(0.1, 0.4)};
    const Geometry geometry{
        {{0, 3}, {0, center.y + radius + random(0.1, 0.5)}}, kChannel, {circle(center, radius)}};
    const std::string message = refusal([&] { make_plan(geometry, {.spacing = 0.3}, {"a"}); });
    const std::string lead = "use grid.spacing = ";
    ASSERT_THAT(message, ::testing::HasSubstr(lead));
    const double spacing = std::stod(message.substr(message.find(lead) + lead.size()));
    const Plan plan =
        make_plan(geometry, {.spacing = spacing, .growth = trial % 2 == 0 ? 1 : 1.3}, {"a"});
    EXPECT_THAT(plan_warnings(plan, {}, {"a"}), ::testing::IsEmpty());
    EXPECT_NO_THROW(Patch(plan.discretisation, 0, StaggeredCalculus(plan.discretisation.grid, 4)))
        << trial;
  }
}

TEST(Plan, TheMemoryEstimateCoversWhatIsKept) {
  const Plan plan = plan_for({circle({}, 1)}, {.spacing = 0.08});
  const auto kept = static_cast<double>(FlowOperator(plan.discretisation).bytes());
  EXPECT_GT(estimate_bytes(plan.discretisation), kept);
  EXPECT_LT(estimate_bytes(plan.discretisation), 3 * kept);
}

TEST(Plan, WarnsOfADecayThatRoundOffWouldSwamp) {
  const auto warnings = [](int smoothness, double decay) {
    const Geometry geometry{{{-4, 4}, {-2, 2}}, kChannel, {circle({0, 0}, 1)}};
    return plan_warnings(make_plan(geometry, {.smoothness = smoothness, .decay = decay}, {"a"}), {},
                         {"a"});
  };
  EXPECT_THAT(warnings(2, 200), ::testing::IsEmpty());
  EXPECT_THAT(warnings(2, 1e4), ::testing::ElementsAre(::testing::HasSubstr("use 680 or less")));
  EXPECT_THAT(warnings(3, 200), ::testing::ElementsAre(::testing::HasSubstr("use 130 or less")));
}

}  // namespace
}  // namespace ibse::testing
