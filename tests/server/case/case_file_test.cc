#include "server/case/case_file.h"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "server/case/formula.h"
#include "server/engine/engine.h"
#include "tests/support/flows.h"
#include "tests/support/service.h"

namespace ibse::testing {
namespace {

using ::testing::HasSubstr;

v1::Case read(const std::string& content, const std::vector<std::string>& overrides = {}) {
  server::Origins origins;
  std::vector<std::string> warnings;
  return server::read_case_file(source_of(content, overrides).file(), origins, warnings);
}

// Each byte of `text` is a code point.
std::string widened(const std::string& text, int width, bool big_endian) {
  std::string result;
  for (const char character : text) {
    std::string unit(width, '\0');
    unit[big_endian ? width - 1 : 0] = character;
    result += unit;
  }
  return result;
}

std::string with_line_ends(const std::string& text, const std::string& end) {
  std::string result;
  for (const char character : text) result += character == '\n' ? end : std::string(1, character);
  return result;
}

TEST(CaseFile, ReadsAlikeHoweverItWasSaved) {
  const std::string clean = kSmallCase + std::string("[[probe]]\nname = \"5 \u00B5m\"\n");
  const std::string latin = kSmallCase + std::string("[[probe]]\nname = \"5 \xB5m\"\n");
  const std::string windows = with_line_ends(latin, "\r\n");
  for (const std::string& saved :
       {"\xEF\xBB\xBF" + clean, with_line_ends(clean, "\r\n"), with_line_ends(clean, "\r"), latin,
        "\xFF\xFE" + widened(windows, 2, false), "\xFE\xFF" + widened(latin, 2, true),
        widened(latin, 2, false), widened(latin, 2, true),
        std::string("\xFF\xFE\0\0", 4) + widened(latin, 4, false)}) {
    EXPECT_EQ(read(saved).DebugString(), read(clean).DebugString());
  }
}

TEST(CaseFile, OverridesReachEveryKindOfKey) {
  const v1::Case result = read(
      kSmallCase, {"grid.spacing=.02", "method.boundary = ibse-2", "body.disc.radius=1",
                   "body[0].center=[1, 2]", "body.0.center.1=3", "domain.left.u=2*y",
                   "domain.top.u=0.1", "parameters.extra=4", "domain.bottom={ type = \"slip\" }"});
  EXPECT_EQ(result.grid().spacing(), 0.02);
  EXPECT_EQ(result.method().boundary(), "ibse-2");
  EXPECT_EQ(result.body(0).radius(), 1);
  EXPECT_THAT(result.body(0).center(), ::testing::ElementsAre(1, 3));
  EXPECT_EQ(result.domain().left().u(), "2*y");
  EXPECT_EQ(result.domain().left().type(), "inflow");
  EXPECT_EQ(result.domain().top().u(), "0.1");
  EXPECT_EQ(result.domain().bottom().type(), "slip");
  EXPECT_EQ(result.parameters().at("extra"), 4);
}

TEST(CaseFile, OverridesReachABodyWhateverItsName) {
  const std::vector<std::string> names{"wing",   "wing.1",      "wing.flap",
                                       "v1.2.3", "wing.center", "a[0] = b",
                                       "0",      "it's",        "domain.bottom"};
  std::string text;
  for (const std::string& name : names)
    text += fmt::format("[[body]]\nname = \"{}\"\ncenter = [0, 0]\n", name);
  for (int index = 0; index < std::ssize(names); ++index) {
    for (const char* form : {"body.{}.radius=2", "body[{}].radius = 2", "body.\"{}\".radius=2",
                             "body[\"{}\"].radius=2"}) {
      const std::string assignment = fmt::format(fmt::runtime(form), names[index]);
      EXPECT_EQ(read(text, {assignment}).body(index).radius(), 2) << assignment;
    }
  }
  EXPECT_EQ(read(text, {"body.wing.center=[1, 2]"}).body(0).center(1), 2);
  EXPECT_EQ(read(text, {"body.wing.center.1=2"}).body(0).center(1), 2);
  for (const char* bad : {"body", "body.=1", "=1", "body.wing.radius", "body..radius=1"})
    EXPECT_THAT(refusal([&] { read(text, {bad}); }), HasSubstr("KEY=VALUE")) << bad;
}

TEST(CaseFile, AnySpellingOfACaseReadsBackExactly) {
  Random random(21);
  const auto pick = [&](std::vector<std::string> choices) {
    return choices[static_cast<std::size_t>(random(0, static_cast<double>(choices.size())))];
  };
  for (int trial = 0; trial < 200; ++trial) {
    v1::Case wanted;
    const std::string equals = pick({"=", " = ", "\t=  "});
    const std::string end = pick({"\n", "\r\n", "\r", " # a.b = [\n\n"});
    const auto number = [&] { return random(-1, 1) * std::pow(10.0, random(-12, 12)); };
    const auto spelled = [&](double value) {
      return fmt::format(fmt::runtime(pick({"{}", "{:.17e}", "{:+.17E}"})), value);
    };
    wanted.mutable_fluid()->set_viscosity(number());
    std::string text =
        pick({"[fluid]" + end + "viscosity", "fluid.viscosity", "'fluid'.\"viscosity\""});
    text.append(equals).append(spelled(wanted.fluid().viscosity())).append(end);
    for (int count = trial % 4; count > 0; --count) {
      v1::Body& body = *wanted.add_body();
      body.set_name(pick({"a.b", "x = 1", "#2", "[[body]]", "C:\\wing"}));
      text += fmt::format("[[body]]{0}name{1}'{2}'{0}points{1}[", end, equals, body.name());
      // Enough on one line to look like a deeply dotted key.
      for (int points = trial % 10 == 0 ? 300 : trial % 7; points > 0; --points) {
        v1::Point& point = *body.add_points();
        point.set_x(number());
        point.set_y(points);
        text += fmt::format("[{},{}{}],", spelled(point.x()), pick({"", " ", "\t"}), points) +
                (trial % 2 == 0 ? "" : end);
      }
      text += "]" + end;
    }
    if (trial % 3 == 0) text = widened(text, 2, trial % 2 == 0);
    EXPECT_EQ(read(text).DebugString(), wanted.DebugString()) << trial;
  }
}

TEST(CaseFile, APointIsTwoNumbers) {
  for (const char* points :
       {"[[0, 0], [1]]", "[[0, 0], [1, 2, 3]]", "[[0, 0], [1, true]]", "[[0, 0], 1]"}) {
    EXPECT_THAT(refusal([&] { read(std::string("[[body]]\npoints = ") + points); }),
                HasSubstr("body[0].points[1]"));
  }
}

TEST(CaseFile, DeeplyNestedKeysAreRefusedRatherThanOverflowTheStack) {
  for (const std::string part : {"a.", "1.", "\",\".", "\",1\".", "'['."}) {
    std::string key;
    for (int depth = 0; depth < 100000; ++depth) key += part;
    EXPECT_THAT(refusal([&] { read("[" + key + "a]"); }), HasSubstr("nest"));
  }
}

TEST(CaseFile, RandomDamageGivesAPlanOrAnErrorAndNothingElse) {
  server::Engine engine({1, 0, 1 << 28});
  Random random(9);
  const std::string alphabet = "0123456789-+e.,=[]{}\"'#\n xys*/^()";
  const std::string original = read_file(example("stirred-box"));
  int accepted = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    std::string text = original;
    const auto pick = [&](const std::string& from) {
      return static_cast<std::size_t>(random(0, static_cast<double>(from.size())));
    };
    text.replace(pick(text), trial % 3,
                 std::string(trial % 4 == 0 ? 0 : 1, alphabet[pick(alphabet)]));
    const std::string outcome = refusal([&] {
      server::Origins origins;
      const server::Study study = engine.study(source_of(text), origins);
      server::read_problem(study.input, {}, study.scene, study.discretisation());
    });
    accepted += outcome == "no error" ? 1 : 0;
  }
  EXPECT_GT(accepted, 100);
  EXPECT_LT(accepted, 1000);
}

double evaluate(const std::string& text) {
  return server::Formula("key", text, {"x", "y"}, {{"half", 0.5}})(3, 4);
}

TEST(Formula, FollowsTheUsualRules) {
  EXPECT_EQ(evaluate("pi"), std::numbers::pi);
  EXPECT_EQ(evaluate("-x^2"), -9);
  EXPECT_EQ(evaluate("-2^2"), -4);
  EXPECT_EQ(evaluate("2^3^2"), 512);
  EXPECT_EQ(evaluate("x**2 + y.^2 + 2.*x"), 31);
  EXPECT_EQ(evaluate("np.sqrt (y) * half + .5e1"), 6);
  EXPECT_EQ(evaluate("x < y && half ? max(x, y) : 0"), 4);
  EXPECT_EQ(evaluate("0.1 + 0.2"), 0.1 + 0.2);
  EXPECT_EQ(evaluate("log(exp(2)) + hypot(x, y)"), 7);
}

TEST(Formula, TakesThePythonAndMatlabSpellings) {
  EXPECT_EQ(evaluate("np.arctan2(y, x)"), std::atan2(4, 3));
  EXPECT_EQ(evaluate("np.where((x < y) & (y ~= 5), np.maximum(x, y), 0)"), 4);
  EXPECT_EQ(evaluate("x > y or x < y and y == 4"), 1);
  EXPECT_EQ(evaluate("math.e**2"), std::pow(std::numbers::e, 2));
  EXPECT_EQ(evaluate("mod(-x, y) + heaviside(0) + heaviside(x) + power(2, x)"), 10.5);
  EXPECT_EQ(evaluate("1./y + 2**-1"), 0.75);
  EXPECT_DOUBLE_EQ(evaluate("sind(30) + cos(np.radians(60))"), 1);
  EXPECT_EQ(server::Formula("key", "e*power", {}, {{"e", 2}, {"power", 3}})(), 6);
  EXPECT_THAT(refusal([] { evaluate("x % 2"); }), HasSubstr("mod(a, b)"));
  EXPECT_THAT(refusal([] { evaluate("x if y else 0"); }), HasSubstr("condition ? a : b"));
}

TEST(Formula, HeavisideTakesItsValueAtZero) {
  EXPECT_EQ(evaluate("np.heaviside(x - 3, 0.25)"), 0.25);
  EXPECT_EQ(evaluate("np.heaviside(x, 0.5) + 2*heaviside(-x, 1)"), 1);
  EXPECT_THAT(refusal([] { evaluate("heaviside(x, 1, 2)"); }), HasSubstr("heaviside takes"));
}

TEST(Formula, AChoiceThatDependsOnNanIsNan) {
  for (const char* form :
       {"max(0, {})", "max({}, 0)", "min(1, {}, 0)", "np.maximum(0, {})", "minimum(0, {})",
        "sign({})", "heaviside({})", "heaviside({}, 1)", "where({}, 1, 2)", "{} < 1", "1 >= {}",
        "{} == 1", "{} != 1", "{} ? 1 : 2", "x > 0 ? {} > 0 ? 1 : 2 : 3", "x && {}", "{} || 0"}) {
    EXPECT_TRUE(std::isnan(evaluate(fmt::format(fmt::runtime(form), "sqrt(-x)")))) << form;
  }
}

TEST(Formula, ANanThatDecidesNothingDoesNoHarm) {
  EXPECT_EQ(evaluate("x < 0 ? sqrt(-x) : 2"), 2);
  EXPECT_EQ(evaluate("where(x > 0, 2, sqrt(-x) > 1 ? 3 : 4)"), 2);
  EXPECT_EQ(evaluate("x < 0 && log(-x) < 1"), 0);
  EXPECT_EQ(evaluate("log(-x) < 1 || x > 0"), 1);
  EXPECT_EQ(evaluate("x<-1 ? 1 : y<=-x ? 2 : (x ? 0 : 1) ? 3 : -max(x>2 ? -5 : 0, -6, -7)"), 5);
  EXPECT_EQ(evaluate("x > 1 ? y > 9 ? 1 : 2 : 3"), 2);
  EXPECT_EQ(evaluate("sign(-x) + sign(0) + 10*sign(y) + min(y, x)"), 12);
}

TEST(Formula, RefusesWhatWouldSilentlyMeanSomethingElse) {
  for (const char* text : {"1,5", "x=5", "2x", "x y", "1 000", "2(x)", "0 < x < 1", "", "sin", "z",
                           "1e999", "x +", "(x", "_pi"}) {
    EXPECT_THAT(refusal([&] { evaluate(text); }), HasSubstr("key: the formula")) << text;
  }
}

}  // namespace
}  // namespace ibse::testing
