#include "server/readers/point_file.h"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <numbers>

#include "core/outline/trace.h"
#include "server/readers/source.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

server::PointFile points_in(const std::string& text, const std::string& name = "shape.dat",
                            const std::string& layout = "auto") {
  return server::read_point_file(text, name, layout);
}

// Such as "selig: 1 0, 0 0.5 | 2 2, ...", with a bar between outlines.
std::string summary(const server::PointFile& file) {
  std::vector<std::string> outlines;
  for (const server::PointList& list : file.outlines) {
    std::vector<std::string> points;
    for (const Vector2& point : list.points)
      points.push_back(fmt::format("{} {}", point.x, point.y));
    outlines.push_back(fmt::format("{}", fmt::join(points, ", ")));
  }
  return fmt::format("{}: {}", file.layout, fmt::join(outlines, " | "));
}

std::string reading(const std::string& text, const std::string& name = "shape.dat") {
  std::string result;
  const std::string fault = refusal([&] { result = summary(points_in(text, name)); });
  return result.empty() ? fault : result;
}

const std::string kWing = "1 0.01, 0.5 0.1, 0 0, 0.5 -0.05, 1 -0.01";
const std::string kWingRows = "1.0 0.01\n0.5 0.1\n0.0 0.0\n0.5 -.05\n1.0 -.01\n";

TEST(PointFile, RecognisesEachLayout) {
  EXPECT_EQ(reading("WING 63-215 12%\n" + kWingRows), "selig: " + kWing);
  EXPECT_EQ(reading("4412\n" + kWingRows), "selig: " + kWing);
  EXPECT_EQ(reading(kWingRows), "columns: " + kWing);
  EXPECT_EQ(reading("5\n" + kWingRows, "a.body"), "petibm: " + kWing);
  EXPECT_EQ(reading("5 # vertices\n" + kWingRows, "a.vertex"), "ibamr: " + kWing);
  for (const char* gap : {"\n", ""}) {
    EXPECT_EQ(
        reading(fmt::format("WING\n3. 3.\n{0}0 0\n.5 .1\n1 .01\n{0}0 0\n.5 -.05\n1 -.01\n", gap)),
        "lednicer: 1 0.01, 0.5 0.1, 0 0, 0 0, 0.5 -0.05, 1 -0.01");
  }
  EXPECT_EQ(
      reading("Name,W 1\nChord(mm),1\n,\nAirfoil surface,\nX(mm),Y(mm)\n1,0.01\n0.5,0.1\n0,0\n"
              "0.5,-0.05\n1,-0.01\n,\nCamber line,\nX(mm),Y(mm)\n0,0\n0.5,0.025\n1,0\n"),
      "airfoiltools: " + kWing);
}

TEST(PointFile, JoinsTwoSurfacesThatHaveNoCounts) {
  for (const char* gap : {"", "\n", "lower\n"}) {
    EXPECT_EQ(reading(fmt::format("0 0\n.2 .1\n.6 .1\n1 0\n{}0 0\n.2 -.1\n.6 -.1\n1 0\n", gap)),
              "columns: 1 0, 0.6 0.1, 0.2 0.1, 0 0, 0 0, 0.2 -0.1, 0.6 -0.1, 1 0");
  }
}

TEST(PointFile, ReadsOddNumbersAndPassesOverNotes) {
  for (const char* text :
       {"1.0D+00 1.0d-2\n5.0E-1 +.1\n0 0\n0.5 \u22120.05\n1.0000-0.0100\n",
        "1 ......\n1 (0.01)\n0.5 0.1\n0 ......\n0 0\n0.5 -0.05\n1 (-0.01)\n",
        "# x y\n1 0.01 ! tail\n.5 .1\n\n# 7 7\n0 0 nose\n.5 -.05\n1 -.01\n\nhttp://localhost/?t=38",
        "[1, 0.01],\n[0.5, 0.1],\n[0, 0],\n[0.5, -0.05],\n[1, -0.01]\n2 copies were made in 1998\n",
        "\"1\",\"0,01\"\n\"0,5\",\"0,1\"\n0,0\n\"0,5\",\"-0,05\"\n1,\"-0,01\"\n",
        "sep=;\nx;y\n1;0,01\n0,5;0,1\n;\n0;0\n0,5;-0,05\n1;-0,01\n"}) {
    EXPECT_THAT(reading(text), ::testing::EndsWith(": " + kWing)) << text;
  }
}

TEST(PointFile, SaysWhenATitleCouldHaveBeenAPoint) {
  EXPECT_THAT(points_in("n/a 0.5\n" + kWingRows).notes,
              ::testing::ElementsAre(HasSubstr("line 1")));
  EXPECT_THAT(points_in("NACA 0012\n" + kWingRows).notes, ::testing::IsEmpty());
  EXPECT_EQ(reading("\uFF11\uFF0E\uFF15 0\n0 1\n0 0\n"), "columns: 1.5 0, 0 1, 0 0");
}

TEST(PointFile, FindsXAndYAmongOtherColumns) {
  for (const char* text :
       {"1 0.01 0\n0.5 0.1 0\n0 0 0\n0.5 -0.05 0\n1 -0.01 0\n",
        "1 1 0.01\n2 0.5 0.1\n3 0 0\n4 0.5 -0.05\n5 1 -0.01\n",
        "point A,1,0.01\npoint B,0.5,0.1\npoint C,0,0\npoint D,0.5,-0.05\npoint E,1,-0.01\n",
        "y (m)\tx (m)\n0.01\t1\n0.1\t0.5\n0\t0\n-0.05\t0.5\n-0.01\t1\n",
        ",Mean,X,Y\n1,8.2,1,0.01\n2,7.1,0.5,0.1\n3,9.9,0,0\n4,3.5,0.5,-0.05\n5,4.4,1,-0.01\n"}) {
    EXPECT_EQ(reading(text), "columns: " + kWing) << text;
  }
}

TEST(PointFile, TellsSeveralOutlinesApart) {
  const std::string both = "columns: 0 0, 2 0, 2 1, 0 1 | 5 5, 7 5, 6 8";
  EXPECT_EQ(
      reading("0 0 0 0 0\n0 0 2 0 0\n0 0 2 1 0\n0 0 0 1 0\n0 1 5 5 0\n0 1 7 5 0\n0 1 6 8 0\n"),
      both);
  EXPECT_EQ(reading("cell,x,y\na,0,0\na,2,0\na,2,1\na,0,1\nb,5,5\nb,7,5\nb,6,8\n"), both);
  for (const char* gap : {"\n", "NaN NaN\n", "Contour 2\n"}) {
    EXPECT_EQ(reading(fmt::format("0 0\n2 0\n2 1\n0 1\n{}5 5\n7 5\n6 8\n", gap)), both);
  }
  EXPECT_EQ(reading("0 0\n2 0\n2 1\n0 0\n5 5\n7 5\n6 8\n5 5\n"),
            "columns: 0 0, 2 0, 2 1, 0 0 | 5 5, 7 5, 6 8, 5 5");
}

TEST(PointFile, RefusesWithTheCauseAndTheLine) {
  const auto expect = [](const std::string& text, const char* line, const char* cause) {
    EXPECT_THAT(reading(text), AllOf(HasSubstr(line), HasSubstr(cause))) << text;
  };
  expect("1 0\n0.5 O.1\n0 0\n0.5 -0.1\n", "line 2", "is not a point");
  expect("1 0\n0.5 #N/A\n0 0\n0.5 -0.1\n", "line 2", "is not a point");
  expect("1 0\n0.5 inf\n0 0\n0.5 -0.1\n", "line 2", "is not a point");
  expect("1.0 0.0O\n0.5 0.1\n0 0\n0.5 -0.1\n", "line 1", "is not a point");
  expect("x,y\nn/a,0.5\n1,0\n0,1\n0,0\n", "line 2", "is not a point");
  expect("x,y\n,0.5\n1,0\n0,1\n0,0\n", "line 2", "is not a point");
  expect(kWingRows + "0.97", "line 6", "is not a point");
  expect("6\n" + kWingRows, "line 1", "but 5 follow");
  expect("WING\n30. 30.\n" + kWingRows, "line 2", "two ways");
  expect("1,0,0,5\n0,5,1,25\n2,5,3,5\n7,25,1,75\n", "line 1", "two ways");
  expect("1.5 2.5 3.25\n2.5 0.5 1.5\n0.25 4.5 6.5\n3.5 1.5 0.5\n", "line 1", "two ways");
  expect("990\t120\n1,010\t150\n980\t170\n", "line 2", "two ways");
  expect("1 0\n0.5 0.1\n0 0\n0.5 (0.1)\n", "line 4", "two ways");
  expect("only a title\n", "line 1", "too few points");
  expect("", "", "empty");
  expect(std::string("PK\3\4\24\0\6\0\10\0\0\0\1", 13), "", "binary");
  expect(std::string(server::kLargestPointFile + 1, '1'), "", "16 MiB");
  EXPECT_EQ(points_in("6\n" + kWingRows, "a.dat", "columns").outlines[0].points.size(), 5U);
}

TEST(PointFile, RefusesARowThatLostAWholeNumber) {
  const std::vector<std::string> rows{"0,0", "4,0", "4,3", "2,5", "0,3"};
  for (const char* header : {"x,y\n", ""}) {
    for (std::size_t place = 0; place < rows.size(); ++place) {
      for (const char* damaged : {"3,", ",3", "\"3\",\"\""}) {
        std::vector<std::string> lines = rows;
        lines[place] = damaged;
        const std::string text = fmt::format("{}{}\n", header, fmt::join(lines, "\n"));
        EXPECT_THAT(reading(text), HasSubstr(fmt::format("line {}:", place + (*header ? 2 : 1))))
            << text;
      }
    }
  }
  for (const char* text : {"0 0\n1 0\n1\n0 1\n", "0,0\n1,0\nn/a,1\n0,1\n0,0\n", "0 0\n1 0\n1 1\n0",
                           "a;0;0\nb;1;0\nc;1;\nd;0;1\n", "1,0,0\n2,1,0\n3,1,1\n4,0,\n"}) {
    EXPECT_THAT(reading(text), HasSubstr("is not a point")) << text;
  }
}

TEST(PointFile, ANumberBetweenOutlinesIsAHeading) {
  for (const char* form : {"1\n{}2\n{}", "1,\n{}2,\n{}", "{}2\n{}", "cell,1\n{}cell,2\n{}"}) {
    EXPECT_EQ(reading(fmt::format(fmt::runtime(form), "0,0\n2,0\n2,1\n0,1\n", "5,5\n7,5\n6,8\n")),
              "columns: 0 0, 2 0, 2 1, 0 1 | 5 5, 7 5, 6 8")
        << form;
  }
}

TEST(PointFile, ReadsThousandsThatSpacesPart) {
  for (const char* space : {" ", "\u00A0", "\u202F", "\u2009", "'", "\u2019"}) {
    for (const char* form : {"{1};{2}", "{1}\t{2}", "\"{1}\",\"{2}\"", "{1} {2}", "{0};{1};{2}"}) {
      std::string text;
      int number = 0;
      for (const auto& [x, y] : {std::pair{"1_100,50", "1_200,25"},
                                 {"-12_001_900,5", "200,5"},
                                 {"900,5", "1_000,125"},
                                 {"7,5", "8,5"}}) {
        for (const char next : fmt::format(fmt::runtime(form), ++number, x, y) + '\n')
          text += next == '_' ? space : std::string{next};
      }
      EXPECT_EQ(reading(text),
                "columns: 1100.5 1200.25, -12001900.5 200.5, 900.5 1000.125, 7.5 8.5")
          << text;
    }
  }
  EXPECT_EQ(reading("1 100,1 200\n900,1 200\n900,50\n"), "columns: 1100 1200, 900 1200, 900 50");
  EXPECT_THAT(reading("1 100 1 200\n1 900 1 200\n1 900 1 800\n"), HasSubstr("two ways"));
}

TEST(PointFile, SpacesBetweenColumnsAreNotThousands) {
  for (const char* text :
       {"100 200\n300 200\n350 400\n", "100\u00A0200\n300\u00A0200\n350\u00A0400\n",
        "1\t100 200\n2\t300 200\n3\t350 400\n", "100,0 200,0\n300,0 200,0\n350,0 400,0\n",
        "1 100.0 200.0\n2 300.0 200.0\n3 350.0 400.0\n", "a;100 200\nb;300 200\nc;350 400\n"}) {
    EXPECT_EQ(reading(text), "columns: 100 200, 300 200, 350 400") << text;
  }
}

TEST(PointFile, LeavesOutOpenFastsReferencePoint) {
  const std::string shape = "! the reference\n! x/c y/c\n0.25 0\n! 5 points\n" + kWingRows;
  const std::string polar = "\"no.dat\" BL_file\n1 NumTabs\n6 NumAlf\n-180 0 0.5\n0 0.1 0.5\n";
  const std::string with_polar = shape + polar;
  for (const std::string& text :
       {"6 NumCoords\n" + shape, "  6\tNumCoords ! Those below, or 0.\n" + shape,
        "5,NumCoords\n" + shape,
        "! 1.01\n3 InterpOrd\n1.0 NonDimArea\n6 numcoords\n" + with_polar}) {
    EXPECT_EQ(reading(text), "openfast: " + kWing) << text;
  }
  EXPECT_EQ(summary(points_in("6\n" + shape, "a.txt", "openfast")), "openfast: " + kWing);
  EXPECT_THAT(reading("9 NumCoords\n" + shape), HasSubstr("but 6 follow"));
  EXPECT_THAT(reading("@\"wing.txt\" NumCoords\n" + polar), HasSubstr("in another file"));
  EXPECT_THAT(reading("0 NumCoords\n" + polar), HasSubstr("holds no shape"));
}

TEST(PointFile, MirrorsOrJoinsOpenVspsSurfaces) {
  const auto text = [](int flag, const char* counts, const char* lower) {
    return fmt::format(
        "MY GEOM AIRFOIL FILE\nWing 2 12\n{}\tSym Flag (0 - No, 1 - Yes)\n{}0 0\n.5 .1\n1 .01\n{}",
        flag, counts, lower);
  };
  const char* both = "3\tNum Pnts Upper\n4\tNum Pnts Lower\n";
  EXPECT_EQ(reading(text(1, "3 Num Pnts Upper\n", "")),
            "openvsp: 1 0.01, 0.5 0.1, 0 0, 0 0, 0.5 -0.1, 1 -0.01");
  EXPECT_EQ(reading(text(0, both, "\n0 0\n.2 -.1\n.6 -.05\n1 0\n")),
            "openvsp: 1 0.01, 0.5 0.1, 0 0, 0 0, 0.2 -0.1, 0.6 -0.05, 1 0");
  EXPECT_THAT(reading(text(0, both, "\n0 0\n.2 -.1\n")), HasSubstr("7 points, but 5 follow"));
  EXPECT_THAT(reading(text(0, "3 Num Pnts Upper\n", "")), HasSubstr("needs two surfaces"));
}

TEST(PointFile, TellsApartCurvesThatNothingSeparates) {
  const auto wall = [](double y) {
    std::string rows;
    for (int index = 0; index <= 30; ++index) rows += fmt::format("{} {}\n", index / 10.0, y);
    return rows;
  };
  const auto arc = [](double x, double first_angle, int points) {
    std::string rows;
    for (int index = 0; index < points; ++index) {
      const double angle = first_angle + 2 * std::numbers::pi * index / 40;
      rows += fmt::format("{} {}\n", x + 0.2 * std::cos(angle), 0.5 + 0.2 * std::sin(angle));
    }
    return rows;
  };
  const auto sizes = [](const std::string& text) {
    std::vector<std::size_t> counts;
    for (const server::PointList& list : points_in(text).outlines)
      counts.push_back(list.points.size());
    return fmt::format("{}", fmt::join(counts, " "));
  };
  const std::string channel = "102\n" + wall(0) + wall(1) + arc(1, 0, 40);
  EXPECT_EQ(sizes(channel), "31 31 40");
  EXPECT_EQ(sizes(arc(1, 0, 40) + arc(2, 0, 40) + arc(3, 0, 40)), "40 40 40");
  EXPECT_EQ(sizes(arc(1, 0, 40) + arc(2, std::numbers::pi, 40)), "40 40");
  // Two half circles with straight sides between them are one outline.
  EXPECT_EQ(sizes(arc(1, std::numbers::pi / 2, 21) + arc(2, -std::numbers::pi / 2, 21)), "42");

  v1::Body body;
  body.set_file("all.vertex");
  server::Files files;
  files["all.vertex"] = channel;
  EXPECT_THAT(refusal([&] { server::read_outline_source(body, "body[0]", files); }),
              AllOf(HasSubstr("body[0].outline"), HasSubstr("Only 3 (lines 64 to 103) is closed")));
  body.set_outline(3);
  EXPECT_NEAR(server::read_outline_source(body, "body[0]", files)->trace.ring.area(),
              0.04 * std::numbers::pi, 1e-5);
}

class Saver {
 public:
  explicit Saver(Random& random) : random_(random) {}

  std::string pick(const std::vector<std::string>& choices) {
    return choices[static_cast<std::size_t>(random_(0, static_cast<double>(choices.size())))];
  }

  // One of the many ways in which people and programs save a table.
  std::string save(const std::vector<Vector2>& points) {
    const std::string separator = pick({" ", "   ", "\t", ",", ", ", ";", " ; "});
    const bool comma = separator[0] != ',' && random_(0, 1) < 0.4;
    const std::string end = pick({"", "", separator}) + pick({"\n", "\r\n", "\r", "\r\r\n"});
    const std::string format = pick({"{}", "{:.5f}", "{:.9e}", "{:+.9E}", "\"{}\""});
    const bool numbered = random_(0, 1) < 0.3;
    const std::string depth = pick({"", "", separator + "0"});
    std::string text = pick({"", "Cell 7 of 12" + end, "# 5 \xB5m" + end + end, "NACA 4412" + end});
    text += pick({"", (numbered ? "n" + separator : "") + "x" + separator + "y" + end});
    for (std::size_t index = 0; index < points.size(); ++index) {
      if (numbered) text += std::to_string(index + 1) + separator;
      for (const int direction : {0, 1}) {
        std::string number = fmt::format(fmt::runtime(format), points[index][direction]);
        if (comma) std::replace(number.begin(), number.end(), '.', ',');
        text.append(number).append(direction == 0 ? separator : depth + end);
      }
      if (random_(0, 1) < 0.03) text += end;
    }
    text += pick({"", end + "Traced on 3 May 2019", "end"});
    if (random_(0, 1) < 0.7) return text;
    std::string wide = "\xFF\xFE";
    for (const char character : text) wide += {character, '\0'};
    return wide;
  }

 private:
  Random& random_;
};

std::vector<Vector2> random_blob(Random& random) {
  const int count = static_cast<int>(random(12, 60));
  const double size = std::pow(10.0, random(-1, 3));
  const double lobes = random(0, 0.3);
  std::vector<Vector2> points;
  for (int index = 0; index < count; ++index) {
    const double s = 2 * std::numbers::pi * index / count;
    const Vector2 point = size * (1 + lobes * std::cos(3 * s)) * Vector2{std::cos(s), std::sin(s)};
    points.push_back(
        {std::round(1e5 * point.x) / 1e5 + 0.0, std::round(1e5 * point.y) / 1e5 + 0.0});
  }
  return points;
}

TEST(PointFile, AnyWayOfSavingReadsBackExactly) {
  Random random(11);
  Saver saver(random);
  for (int trial = 0; trial < 1000; ++trial) {
    const std::vector<Vector2> points = random_blob(random);
    const std::string text = saver.save(points);
    ASSERT_THAT(reading(text), ::testing::EndsWith(summary({"", {{points}}}))) << text;
  }
}

TEST(PointFile, RandomDamageGivesAnOutlineOrAnErrorAndNothingElse) {
  Random random(12);
  Saver saver(random);
  int accepted = 0;
  for (int trial = 0; trial < 500; ++trial) {
    std::string text = saver.save(random_blob(random));
    text.replace(static_cast<std::size_t>(random(0, static_cast<double>(text.size()))), trial % 5,
                 saver.pick({"", "-", ",", ".", "\n", "e99", "\"", "nan", "9", "\n\n", "\xFF"}));
    const std::string outcome = refusal([&] {
      const Contour trace =
          trace_outline(points_in(text).outlines[0].points, std::nullopt, [](int) { return ""; });
      EXPECT_GT(trace.ring.area(), 0);
    });
    accepted += outcome == "no error" ? 1 : 0;
  }
  EXPECT_GT(accepted, 100);
  EXPECT_LT(accepted, 480);
}

}  // namespace
}  // namespace ibse::testing
