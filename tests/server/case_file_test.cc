#include "server/case/case_file.h"

#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "server/case/formula.h"
#include "server/rpc/engine.h"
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

TEST(Formula, RefusesWhatWouldSilentlyMeanSomethingElse) {
  for (const char* text : {"1,5", "x=5", "2x", "x y", "1 000", "2(x)", "0 < x < 1", "", "sin", "z",
                           "1e999", "x +", "(x", "_pi"}) {
    EXPECT_THAT(refusal([&] { evaluate(text); }), HasSubstr("key: the formula")) << text;
  }
}

}  // namespace
}  // namespace ibse::testing
