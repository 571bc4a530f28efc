// Every kind of bad input, with the place and the words that its message must have.
#include <gmock/gmock.h>

#include "client/cpp/failure.h"
#include "tests/support/service.h"

namespace ibse::testing {
namespace {

struct BadCase {
  std::string original;  // In kSmallCase. Empty appends.
  std::string replacement;
  std::vector<std::string> expected;
};

constexpr const char* kShape = "shape = \"circle\"\ncenter = [2, 1.4]\nradius = 0.6";

std::string curve(const std::string& x, const std::string& y) {
  return "shape = \"curve\"\ncenter = [2, 1.4]\nx = \"" + x + "\"\ny = \"" + y + "\"";
}

std::string second_disc(const std::string& center, const std::string& radius) {
  return "[[body]]\nname = \"other\"\nshape = \"circle\"\ncenter = " + center +
         "\nradius = " + radius;
}

std::vector<BadCase> bad_cases() {
  const std::string inflow = "speed*y*(3 - y)";
  return {
      {"viscosity", "viscocity", {"case.toml:11: fluid.viscocity: unknown key", "\"viscosity\"?"}},
      {"", "[time]\nstep = 0.1", {"time.end", "missing"}},
      {"", "[time]\nend = -1", {"time.end", "is -1", "positive"}},
      {"", "[time]\nend = 1\nstep = 2", {"time.step", "at most time.end"}},
      {"", "[time]\nend = 1\nstep = 1e-12", {"time.step", "the limit is"}},
      {"", "[time]\nend = 1\norder = 5", {"time.order", "from 1 to 4"}},
      {"", "[time]\nend = 1\nfields_every = 0", {"time.fields_every", "positive"}},
      {"", "[time]\nend = 1\nsummary_from = 1", {"time.summary_from", "below time.end"}},
      {"", "[time]\nend = 1\n[initial]\nu = \"log(x - 1)\"", {"initial.u", "NaN"}},
      {"radius = 0.6",
       "radius = 0.6\nspin = \"sqrt(1 - t)\"\n[time]\nend = 2",
       {":21: body[0].spin", "at t = ", "NaN"}},
      {"", "[coefficients]\nlength = 1", {"coefficients.speed", "missing"}},
      {"", "[solve]\nequations = \"euler\"", {"solve.equations", "\"navier-stokes\""}},
      {"[grid]", "[gird]", {":13: gird", "\"grid\"?"}},
      {"center", "centre", {":19: body[0].centre", "\"center\"?"}},
      {"[grid]\n", "", {"fluid.spacing", "[grid] has one"}},
      {"[[body]]", "[body]", {":16: body", "[[body]]"}},
      {"radius = 0.6", "radius = \"big\"", {":20: body[0].radius", "\"big\"", "must be a number"}},
      {"radius = 0.6", "radius = true", {":20:", "is true", "must be a number"}},
      {"radius = 0.6", "radius = -0.6", {":20:", "is -0.6", "positive"}},
      {"radius = 0.6", "radius = nan", {":20:", "finite"}},
      {"radius = 0.6", "radius = 0,6", {":20:", "0.5"}},
      {"radius = 0.6", "", {":16: body[0].radius", "missing"}},
      {"radius = 0.6",
       "radius = 0.6\nsemi_axes = [1, 2]",
       {":21:", "belongs to shape \"ellipse\""}},
      {"viscosity = 1", "viscosity = 0", {":11: fluid.viscosity", "positive"}},
      {"viscosity = 1", "viscosity = inf", {":11:", "finite"}},
      {"viscosity = 1", "viscosity = 1\ndensity = -1", {":12: fluid.density"}},
      {"viscosity = 1", "viscosity = 1\nforce = [1]", {":12: fluid.force", "must have 2"}},
      {"viscosity = 1",
       "viscosity = 1\nforce = [0, \"sqrt(x - 1)\"]",
       {":12: fluid.force[1]", "NaN"}},
      {"viscosity = 1", "", {"fluid.viscosity", "missing"}},
      {"x = [0, 6]", "x = [6, 0]", {":5: domain.x", "greater"}},
      {"x = [0, 6]", "x = [0, 6, 7]", {":5: domain.x", "2 numbers"}},
      {"\"outflow\"", "\"outlet\"", {":8: domain.right.type", "\"outflow\""}},
      {"\"outflow\"", "\"outflow\", u = 1", {":8: domain.right.u", "only a wall or an inflow"}},
      {"\"outflow\"", "\"wall\"", {":7: domain.left.u", "net flux of 4.5", "closed box"}},
      {"\"circle\"", "\u201Ccircle\u201D", {":18:", "curly quotes"}},
      {inflow, "y*(3 - y", {":7: domain.left.u", "does not parse"}},
      {inflow, "sped*y", {":7:", "\"speed\"?"}},
      {inflow, "log(y - 1)", {":7: domain.left.u", "NaN"}},
      {"speed = 1", "x = 1\nspeed = 1", {":2: parameters.x", "reserved"}},
      {"center = [2, 1.4]", "center = [2, 0.5]", {":16: body[0]", "crosses the bottom side"}},
      {"center = [2, 1.4]", "center = [20, 1.4]", {":16: body[0]", "inside the domain"}},
      {"center = [2, 1.4]",
       "center = [2, 0.8]",
       {":14: grid.spacing", "bottom side", "grid.spacing = 0.028"}},
      {"", second_disc("[2.5, 1.6]", "0.5"), {":25: body[1]", "crosses \"disc\""}},
      {"", second_disc("[2, 1.4]", "0.3"), {":25: body[1]", "inside the other"}},
      {"",
       second_disc("[3.2, 1.4]", "0.5"),
       {":14: grid.spacing", "gap between", "grid.spacing = 0.02"}},
      {"", "[[probe]]\nname = \"wake\"\nat = [1, 1]", {":26: probe[1].name", "unique"}},
      {kShape, curve("cos(s)", "0.5*sin(2*s)"), {":16: body[0]", "crosses itself"}},
      {kShape, curve("0.6*cos(s/2)", "0.6*sin(s/2)"), {":16: body[0]", "must close"}},
      {kShape, curve("cos(t)", "sin(t)"), {":20: body[0].x", "\"t\" is not a known name"}},
      {"spacing = 0.06",
       "spacing = 0.5",
       {":14: grid.spacing", "too coarse", "use grid.spacing = 0.075"}},
      {"spacing = 0.06", "spacing = 0.002", {":14: grid.spacing", "memory", "limit of 256 MiB"}},
      {"spacing = 0.06", "spacing = 1e-5", {":14: grid.spacing", "limit"}},
      {"spacing = 0.06", "spacing = 1e-20", {":14: grid.spacing", "limit"}},
      {"spacing = 0.06", "growth = 0.5", {":14: grid.growth", "from 1"}},
      {"spacing = 0.06",
       "spacing = 0.06\nmax_spacing = 0.01",
       {":15: grid.max_spacing", "at least"}},
      {"", "[method]\norder = 3", {":26: method.order", "2 or 4"}},
      {"at = [3.5, 1.5]", "at = [2.1, 1.5]", {":24: probe[0].at", "inside the solid \"disc\""}},
      {"at = [3.5, 1.5]", "at = [7, 1.5]", {":24: probe[0].at", "outside the domain"}},
      {"\"disc\"", R"("a\nb")", {":17: body[0].name", "control characters"}},
      {"", std::string(3, '\0'), {"case.toml", "binary"}},
      {"", "#" + std::string(1 << 20, ' '), {"case.toml", "limit of 1 MiB"}},
  };
}

std::string message_for(Service& service, const v1::CaseSource& source) {
  try {
    service.connection.solve(source);
  } catch (const client::Failure& failure) {
    EXPECT_EQ(failure.status(), client::Exit::bad_input) << failure.what();
    EXPECT_THROW(service.connection.check(source), client::Failure);
    return failure.what();
  }
  return "no error";
}

TEST(BadInput, IsRefusedBeforeAnyBuildAndTheServerCarriesOn) {
  Service service({"--memory-limit", "256M"});
  for (const BadCase& bad : bad_cases()) {
    std::string text = kSmallCase;
    text.replace(bad.original.empty() ? text.size() : text.find(bad.original), bad.original.size(),
                 bad.replacement);
    const std::string message = message_for(service, source_of(text));
    for (const std::string& part : bad.expected) EXPECT_THAT(message, ::testing::HasSubstr(part));
  }
  EXPECT_EQ(service.connection.list_cache().builds(), 0);
  EXPECT_GT(service.connection.solve(source_of(kSmallCase)).bodies(0).fx(), 0);
}

TEST(BadInput, InAnOverrideOrAMessageIsNamedToo) {
  using ::testing::HasSubstr;
  Service service;
  const auto with = [&](const char* change) {
    return message_for(service, source_of(kSmallCase, {change}));
  };
  EXPECT_THAT(with("grid.spacing=-1"), HasSubstr("(--set): grid.spacing: is -1"));
  EXPECT_THAT(with("grid.spacng=1"), HasSubstr("\"spacing\"?"));
  EXPECT_THAT(with("grid.spacing"), HasSubstr("KEY=VALUE"));
  EXPECT_THAT(with("body.disk.radius=1"), HasSubstr("\"disc\"?"));
  EXPECT_THAT(with("fluid.viscosity.x=1"), HasSubstr("single value"));
  EXPECT_THAT(message_for(service, {}), HasSubstr("source: is missing"));
  EXPECT_THAT(message_for(service, source_of("")), HasSubstr("domain: is missing"));

  v1::CaseSource source;
  *source.mutable_message() = service.connection.check(source_of(kSmallCase)).parsed();
  source.mutable_message()->mutable_body(0)->set_radius(-2);
  EXPECT_EQ(message_for(service, source), "body[0].radius: is -2; it must be positive");
}

}  // namespace
}  // namespace ibse::testing
