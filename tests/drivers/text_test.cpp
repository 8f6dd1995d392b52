#include <array>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "drivers/text/settings_reader.h"
#include "drivers/text/table_reader.h"
#include "drivers/text/words.h"
#include "drivers/trajectory/trajectory_file.h"
#include "tests/drivers/driver_report.h"
#include "tests/support/temporary_directory.h"

namespace reckon {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

std::string asUtf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8);
  }
  return bytes;
}

/// Each row of "stamp, number, optional number" as text, or its error.
std::vector<std::string> tableRows(std::string_view content) {
  const TemporaryDirectory directory;
  std::vector<std::string> rows;
  for (TableReader row(directory.write("Fahrt nach Köln/data.csv", content));;) {
    try {
      if (!row.next()) return rows;
      row.expectCells(2, 3);
      const TimeNs t_ns = row.nanoseconds(0);
      rows.push_back(fmt::format("{} {} {}", t_ns, row.number(1, "speed"), row.optionalNumber(2, "rate").value_or(99)));
    } catch (const RowError& error) {
      rows.emplace_back(error.what());
    }
  }
}

TEST(TableReader, EveryWayOfSavingATableGivesTheSameRows) {
  const std::vector<std::string> forms = {
      "#t,a,b\n1403636584763555584,1.5,-0.25\n2,3,\n",
      "\uFEFF1403636584763555584,1.5,-0.25\n2,3,",
      "T,A,B\r\n1403636584763555584,1.5,-0.25\r\n2,3,\r\n",
      "t,a,b\r1403636584763555584,1.5,-0.25\r2,3,\r",
      "t\ta\tb\n1403636584763555584\t1,5\t-0,25\n2\t3\t\n",
      "sep=;\nt;a;b\n1403636584763555584;1,5;-0,25\n;;\n2;3;\n",
      "\"#t\",\"a; b\",\"c\"\n\"1403636584763555584\",\"1,5\",\"-0.25\"\n\"2\",\"3\",\"\"\n",
      "  1403636584763555584 ,\t+1.5 , -2.5E-1  \n\n , ,\n2, 3, nan\n",
      "Drive 7\n\nt [ns],a [\260C],b\n1403636584763555584,1.5,-0.25\n# a stop\n2,3\n",
      "1.403636584763555584e+18   1.5 -0.25\n2.0 3\n",
      asUtf16(u"\uFEFFt,a [°C 🚗],b\r\n1403636584763555584,1.5,-0.25\r\n2,3,\r\n", false),
      asUtf16(u"\uFEFFt,a,b\n1403636584763555584,1.5,-0.25\n2,3,", true),
      asUtf16(u"1403636584763555584,1.5,-0.25\n2,3,", false),
  };
  for (const std::string& form : forms) {
    EXPECT_THAT(tableRows(form), ElementsAre("1403636584763555584 1.5 -0.25", "2 3 99")) << form;
  }
}

TEST(TableReader, ABadRowNamesItsLineAndCauseAndTheNextIsRead) {
  const std::string too_long(LineReader::kMaxLineBytes + 1, '7');
  EXPECT_THAT(tableRows("#t,a,b\n1.40364E+18,1\n1403636584.76,1\n1,NaN\n1,-inf\n1,x\n1\n1,1,5,2,5\n1;1.234,5\n"
                        "99999999999999999999,1\n" +
                        too_long + "\r\nend,1\n7,8\n"),
              ElementsAre(AllOf(HasSubstr("data.csv:2: "), HasSubstr("spreadsheet")), HasSubstr("in seconds?"),
                          HasSubstr(":4: speed (column 2) is NaN"), HasSubstr("infinite"),
                          HasSubstr("'x', which is not"), HasSubstr("1 of the 2 cells"),
                          HasSubstr("both decimals and cells"), HasSubstr("thousands"), HasSubstr("not a time"),
                          HasSubstr(":11: the line is longer"), HasSubstr(":12: the timestamp"), "7 8 99"));
}

TEST(TableReader, ExtraColumnsNeedAHeader) {
  EXPECT_THAT(tableRows("#t,a,b,temperature\n1,2,3,4\n"), ElementsAre("1 2 3"));
}

TEST(LineReader, WindowsCodePageBecomesUtf8) {
  const TemporaryDirectory directory;
  LineReader lines(directory.write("a.txt", "K\xF6ln \x80"));
  ASSERT_TRUE(lines.next());
  EXPECT_EQ(lines.line(), "Köln €");
  EXPECT_FALSE(lines.next());
}

TEST(Words, ADateAndATimeBecomeUnixTimeOnlyIfBothExist) {
  EXPECT_EQ(parseUtc("2001-09-09T01:46:40.5"), 1'000'000'000'500'000'000);
  EXPECT_EQ(parseUtc("2001-09-09 01:46:40"), 1'000'000'000'000'000'000);
  for (const char* text : {"2001-09-09T99:99:00", "2001-02-30T01:46:40", "2001-09-09", "2001", ""}) {
    EXPECT_FALSE(parseUtc(text)) << text;
  }
}

TEST(Words, SecondsBecomeNanosecondsExactly) {
  const auto ns = [](std::string_view text) { return parseSeconds(text).value_or(DecimalTime{-7}).t_ns; };
  EXPECT_EQ(ns("1403636584.763555583"), 1403636584763555583);
  EXPECT_EQ(ns("1.403636584763555583e9"), 1403636584763555583);
  EXPECT_EQ(ns("1.037359e-01"), 103735900);
  EXPECT_EQ(ns("-.0000000015"), -2);
  EXPECT_EQ(ns("3."), 3 * kSecondNs);
  for (const char* bad : {"", ".", "1e", "1.2.3", "nan", "1e10", "1e999", "--1", "0x10"}) EXPECT_EQ(ns(bad), -7) << bad;
}

struct LampOptions {
  enum class Colour { kRed, kGreen };
  double power_w = 1;
  int count = 1;
  bool lit = false;
  std::string label;
  std::array<double, 2> place_m{};
  Colour colour = Colour::kRed;

  void describe(OptionVisitor& visit) {
    visit.section("lamp", [&] {
      visit.number("power_w", power_w, {0.1, 100, "Is it in milliwatts?"}, "");
      visit.integer("count", count, {1, 9}, "");
      visit.flag("lit", lit, "");
      visit.text("label", label, "");
      visit.numbers("place_m", place_m, "");
      visit.choice("colour", colour, {"red", "green"}, "");
    });
  }
};

LampOptions lampFrom(const Settings& settings) {
  LampOptions lamp;
  readOptions(settings, lamp);
  return lamp;
}

std::string lampError(const std::string& yaml, std::string_view assignment = {}) {
  return errorOf<ConfigError>([&] {
    Settings settings = parseSettings(yaml, "rig.yaml");
    if (!assignment.empty()) settings.set(assignment);
    lampFrom(settings);
  });
}

TEST(Settings, OverridesAreLaidOverTheFile) {
  const TemporaryDirectory directory;
  Settings settings = loadSettings(directory.write(
      "rig.yaml",
      asUtf16(u"\uFEFF%YAML:1.0\r\nlamp:\r\n  power_w: 5\r\n  Lit: Yes\r\n  colour: Green\r\n  count: 2", false)));
  settings.set("lamp.count=3");
  settings.set("lamp.label=tcp://*:5555");
  settings.set("lamp.place_m=[1, 2.5]");
  const LampOptions lamp = lampFrom(settings);
  EXPECT_EQ(lamp.power_w, 5);
  EXPECT_TRUE(lamp.lit);
  EXPECT_EQ(lamp.colour, LampOptions::Colour::kGreen);
  EXPECT_EQ(lamp.count, 3);
  EXPECT_EQ(lamp.label, "tcp://*:5555");
  EXPECT_THAT(lamp.place_m, ElementsAre(1, 2.5));
}

TEST(Settings, AnErrorNamesThePlaceTheKeyTheValueAndTheRule) {
  EXPECT_EQ(lampError("\nlamp:\n  power_w: 500"),
            "rig.yaml:3: lamp.power_w is 500; it must lie between 0.1 and 100. Is it in milliwatts?");
  EXPECT_EQ(lampError("lamp:\n  count: 2", "lamp.count=2.5"), "--set: lamp.count is 2.5; it must be a whole number");
  EXPECT_EQ(lampError("lamp:\n  powr_w: 5"), "rig.yaml:2: lamp.powr_w is not a known key. Did you mean power_w?");
  EXPECT_EQ(lampError("", "lmp.lit=1"), "--set: lmp is not a known key. Did you mean lamp?");
  EXPECT_THAT(lampError("lamp: {zzz: 1}"), HasSubstr("The keys here are: power_w, count"));
  EXPECT_THAT(lampError("lamp: {power_w: .nan}"), HasSubstr("finite number"));
  EXPECT_THAT(lampError("lamp: {power_w: }"), HasSubstr("is empty"));
  EXPECT_THAT(lampError("lamp: {lit: maybe}"), HasSubstr("true or false"));
  EXPECT_THAT(lampError("lamp: {colour: blue}"), HasSubstr("one of red, green"));
  EXPECT_THAT(lampError("lamp: {place_m: [1]}"), HasSubstr("is [1]; it must be a list of 2"));
  EXPECT_THAT(lampError("lamp: 3"), HasSubstr("must be a section"));
  EXPECT_THAT(lampError("lamp:\n  lit: 1\n  lit: 0"), HasSubstr("rig.yaml:3: lamp.lit is given twice"));
  EXPECT_THAT(lampError("lamp:\n  place_m: [1, 2\nx: 1"), HasSubstr("rig.yaml:3: not valid YAML"));
  EXPECT_THAT(lampError("", "lamp.lit"), HasSubstr("KEY=VALUE"));
  EXPECT_THAT(lampError("", "lamp..lit=1"), HasSubstr("is not a key"));
  EXPECT_THAT(errorOf<ConfigError>([] { loadSettings("no-such.yaml"); }), HasSubstr("no-such.yaml: cannot be opened"));
}

TEST(Settings, AForeignFileMayHaveOtherKeysButItsOverridesMayNot) {
  Settings settings = parseSettings("maker: x\nlamp: {count: 4, age: 3}", "sensor.yaml", Settings::Origin::kForeign);
  EXPECT_EQ(lampFrom(settings).count, 4);
  settings.set("lamp.cuont=2");
  EXPECT_THROW(lampFrom(settings), ConfigError);
  EXPECT_THROW(lampFrom(parseSettings("lamp: {count: 0}", "sensor.yaml", Settings::Origin::kForeign)), InputError);
}

TEST(Settings, EndlessNestingAndAliasesAreRefused) {
  EXPECT_THAT(lampError("a: &a [*a]"), HasSubstr("nested more than"));
  EXPECT_THAT(lampError("a: " + std::string(5000, '[')), HasSubstr("nested more than"));
  std::string yaml = "a0: &a0 [1, 1]\n";
  for (int i = 1; i < 30; ++i) yaml += fmt::format("a{0}: &a{0} [*a{1}, *a{1}]\n", i, i - 1);
  EXPECT_THAT(lampError(yaml), HasSubstr("more than 20000 values"));
}

TEST(TrajectoryFile, TumIsWrittenWithNineDecimalsAndReadBack) {
  const TemporaryDirectory directory;
  TumWriter writer(directory.path() / "out.tum");
  writer.write({1403636584763555583, {Quaternion(-0.6, 0, 0, 0.8), {1, -2.5, 0}}});
  writer.flush();
  EXPECT_EQ(directory.read("out.tum"),
            "1403636584.763555583 1.000000000 -2.500000000 0.000000000 0.000000000 "
            "0.000000000 -0.800000000 0.600000000\n");
  DriverReport report;
  const std::vector<StampedPose> poses = readTrajectory(directory.path() / "out.tum", report);
  ASSERT_EQ(poses.size(), 1);
  EXPECT_EQ(poses[0].t_ns, 1403636584763555583);
  EXPECT_NEAR(poses[0].pose.rotation.z(), -0.8, 1e-12);
  EXPECT_THROW(TumWriter(directory.path() / "no-folder" / "out.tum"), InputError);
}

TEST(TrajectoryFile, EurocPutsWFirstAndBadRowsAreWarnedOf) {
  const TemporaryDirectory directory;
  DriverReport report;
  const auto poses = readTrajectory(
      directory.write("a.csv", "#t\n1403636584713560000,1,2,3,0.6,0.8,0,0,0,0,0\n1403636584813560000,1,2,3,0,0,0,0\n"),
      report);
  ASSERT_EQ(poses.size(), 1);
  EXPECT_NEAR(poses[0].pose.rotation.w(), 0.6, 1e-12);
  EXPECT_THAT(report.events, ElementsAre(HasSubstr("a.csv:3: the quaternion")));
  EXPECT_THAT(errorOf<InputError>([&] { readTrajectory(directory.write("b.txt", "1 2 3\n"), report); }),
              HasSubstr("b.txt:1: the row has 3 cells"));
}

TEST(TrajectoryFile, KittiPosesTakeTheirSequencesTimesAndMoveAlongBodyX) {
  const TemporaryDirectory directory;
  directory.write("sequences/04/times.txt", "0.000000e+00\n1.037359e-01\n");
  DriverReport report;
  const auto poses =
      readTrajectory(directory.write("poses/04.txt", "1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 0.1 0 1 0 0.2 0 0 1 3\n"), report);
  ASSERT_EQ(poses.size(), 2);
  EXPECT_EQ(poses[1].t_ns, 103735900);
  EXPECT_LT((poses[1].pose.translation - Vector3(3, -0.1, -0.2)).norm(), 1e-12);

  directory.write("sequences/04/times.txt", "0\n0.1x\n");
  EXPECT_THAT(errorOf<InputError>([&] { readTrajectory(directory.path() / "poses/04.txt", report); }),
              HasSubstr("times.txt:2"));
}

}  // namespace
}  // namespace reckon
