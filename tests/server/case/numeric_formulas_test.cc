#include "server/case/numeric_formulas.h"

#include <gmock/gmock.h>

#include <numbers>

#include "server/case/case_file.h"
#include "server/engine/engine.h"
#include "tests/support/flows.h"
#include "tests/support/service.h"

namespace ibse::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using Settings = std::vector<std::string>;

v1::Case evaluated(const Settings& settings) {
  server::Origins origins;
  std::vector<std::string> warnings;
  v1::Case input =
      server::read_case_file(source_of(kSmallCase, settings).file(), origins, warnings);
  server::evaluate_formulas(input);
  return input;
}

server::Study small_study(const Settings& settings) {
  server::Engine engine({1, 0, 1 << 28});
  server::Origins origins;
  return engine.study(source_of(kSmallCase, settings), origins);
}

TEST(NumericFormulas, ReachEveryKindOfNumber) {
  const v1::Case input =
      evaluated({"parameters.Re=speed*length*10", "parameters.length=2*speed",
                 "parameters.a=Re + 1", "fluid.viscosity=1/Re", "domain.x=[-max(1, a), 2*pi]",
                 "body.disc.center.1=length", "body.disc.points=[[0, \"a\"], [Re/2, 1]]",
                 "method.order=0.1*3*length/0.3", "time.end='1e3'"});
  EXPECT_EQ(input.fluid().viscosity(), 0.05);
  EXPECT_THAT(input.domain().x(), ElementsAre(-21, 2 * std::numbers::pi));
  EXPECT_THAT(input.body(0).center(), ElementsAre(2, 2));
  EXPECT_EQ(input.body(0).points(0).y(), 21);
  EXPECT_EQ(input.body(0).points(1).x(), 10);
  EXPECT_EQ(input.method().order(), 2);
  EXPECT_EQ(input.time().end(), 1000);
}

TEST(NumericFormulas, AreRefusedByTheirKey) {
  const auto expect = [](const Settings& settings, const char* key, const char* cause) {
    EXPECT_THAT(refusal([&] { small_study(settings); }), AllOf(HasSubstr(key), HasSubstr(cause)));
  };
  expect({"fluid.viscosity=1/sped"}, "fluid.viscosity", "\"speed\"?");
  expect({"fluid.viscosity=2*x"}, "fluid.viscosity", "formula in the parameters");
  expect({"fluid.viscosity=1/(speed - 1)"}, "fluid.viscosity", "gives inf");
  expect({"fluid.viscosity=-speed"}, "fluid.viscosity", "positive");
  expect({"grid.spacing=0,05"}, "grid.spacing", "decimals take a point");
  expect({"method.order=speed/2"}, "method.order", "whole number");
  expect({"parameters.a=b", "parameters.b=c", "parameters.c=b"}, "parameters.", "itself");
  expect({"formulas.a=1"}, "formulas", "unknown key");
}

TEST(NumericFormulas, AMessageGivesThemByKey) {
  v1::Case input;
  (*input.mutable_formulas())["parameters.n"] = "2^4";
  (*input.mutable_formulas())["grid.spacing"] = "1/n";
  server::evaluate_formulas(input);
  EXPECT_EQ(input.grid().spacing(), 0.0625);
  (*input.mutable_formulas())["body[0].radius"] = "n";
  EXPECT_THAT(refusal([&] { server::evaluate_formulas(input); }), HasSubstr("body[0].radius"));
}

TEST(NumericFormulas, FollowARightHandSideOrRefuseIt) {
  const Settings settings{"parameters.Re=2",  "parameters.nu=1/Re", "fluid.viscosity=nu",
                          "parameters.d=1.2", "parameters.r=d/2",   "body.disc.radius=r"};
  const auto changed = [](const server::Study& study, const char* name, double value) {
    v1::RightHandSide changes;
    (*changes.mutable_parameters())[name] = value;
    return server::with_changes(study.input, changes, study.scene);
  };
  const server::Study study = small_study(settings);
  EXPECT_EQ(changed(study, "Re", 4).fluid().viscosity(), 0.25);
  EXPECT_EQ(changed(study, "nu", 3).fluid().viscosity(), 3);
  EXPECT_EQ(changed(study, "d", 1.2).body(0).radius(), 0.6);
  EXPECT_THAT(refusal([&] { changed(study, "d", 1); }), HasSubstr("body[0].radius = \"r\""));

  v1::RightHandSide both;
  (*both.mutable_parameters())["Re"] = 4;
  both.set_viscosity(7);
  EXPECT_EQ(server::with_changes(study.input, both, study.scene).fluid().viscosity(), 7);

  for (const char* fixing : {"fluid.resistance=1", "time.end=1"}) {
    Settings more = settings;
    more.emplace_back(fixing);
    EXPECT_THAT(refusal([&] { changed(small_study(more), "Re", 4); }),
                HasSubstr("fluid.viscosity: cannot change"));
  }
}

TEST(Choices, AreReadInAnyLetterCase) {
  const server::Study study = small_study({"body.disc.shape=Circle", "body.disc.fluid=OUTSIDE",
                                           "domain.right.type=OutFlow", "method.boundary=IBSE-2",
                                           "solve.equations=Navier-Stokes", "body.disc.name=Disc"});
  EXPECT_EQ(study.scene.geometry.sides[kRight], SideKind::outflow);
  EXPECT_EQ(study.discretisation().method.smoothness, 2);
  EXPECT_TRUE(study.fluid.convects);
  EXPECT_THAT(study.scene.body_names, ElementsAre("Disc"));
  EXPECT_TRUE(
      small_study({"domain={x=[0, 6], y=[0, 3], periodic=['X']}"}).scene.geometry.periodic(0));
}

TEST(Names, AWallGivesWayToABodyWithItsName) {
  Service service;
  v1::SolveRequest request;
  *request.mutable_source() = source_of(kSmallCase, {"body.disc.name=domain.bottom"});
  request.set_surface(true);
  grpc::ClientContext context;
  const auto stream = service.stub->Solve(&context, request);
  std::vector<std::string> names;
  for (v1::SolveResponse reply; stream->Read(&reply);) {
    if (reply.has_surface()) names.push_back(reply.surface().name());
  }
  ASSERT_TRUE(stream->Finish().ok());
  EXPECT_THAT(names, ElementsAre("domain.bottom", "domain.bottom (side)", "domain.top"));
}

}  // namespace
}  // namespace ibse::testing
