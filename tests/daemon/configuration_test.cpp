#include "daemon/config/configuration.h"

#include <fstream>
#include <sstream>

#include <gmock/gmock.h>

#include "daemon/config/key_table.h"
#include "estimator/core/errors.h"
#include "tests/support/temporary_directory.h"

namespace reckon {
namespace {

using testing::AllOf;
using testing::HasSubstr;

const std::filesystem::path kCheckout = RECKON_SOURCE_DIR;

std::string refusalOf(std::string_view yaml, const std::vector<std::string>& assignments = {}) {
  const TemporaryDirectory folder;
  try {
    loadConfiguration({.file = folder.write("rig.yaml", yaml), .assignments = assignments});
  } catch (const ConfigError& error) {
    return error.what();
  }
  return "it was accepted";
}

TEST(Configuration, AnErrorNamesTheFileLineKeyAndRule) {
  EXPECT_THAT(refusalOf("log:\n  level: info\nsync:\n  max_wait_s: 99\n"),
              AllOf(HasSubstr("rig.yaml:4"), HasSubstr("sync.max_wait_s is 99"), HasSubstr("0.01 and 10")));
  EXPECT_THAT(refusalOf("local:\n  method: magic\n"), AllOf(HasSubstr("rig.yaml:2"), HasSubstr("external")));
  EXPECT_THAT(refusalOf("log:\n  level: info\n", {"input.speed=fast"}),
              AllOf(HasSubstr("--set"), HasSubstr("input.speed")));
}

TEST(Configuration, AnUnknownKeySuggestsTheNearest) {
  EXPECT_THAT(refusalOf("sync:\n  max_wiat_s: 1\n"), AllOf(HasSubstr("rig.yaml:2"), HasSubstr("max_wait_s")));
  EXPECT_THAT(refusalOf("sensor:\n  imu0: {}\n"), AllOf(HasSubstr("rig.yaml:1"), HasSubstr("sensors")));
}

TEST(Configuration, InputKeysMustSuitTheInput) {
  EXPECT_THAT(refusalOf("input:\n  type: recording\n"), HasSubstr("input.path"));
  EXPECT_THAT(refusalOf("input:\n  type: simulator\n  path: a\n"), HasSubstr("rig.yaml:3"));
  EXPECT_THAT(refusalOf("input:\n  type: recording\n  path: a\n  truth_file: b\n"), HasSubstr("rig.yaml:4"));
}

TEST(Configuration, LaterSourcesOverrideEarlierOnesAndPathsStartAtTheirFile) {
  const TemporaryDirectory folder;
  const Configuration configuration = loadConfiguration(
      {folder.write("a/rig.yaml", "input: {type: recording, path: data, speed: 2}\nsensors: {imu0: {rate_hz: 1}}\n"),
       {folder.write("calibration.yaml", "sensors: {imu0: {rate_hz: 100}}\n")},
       {"input.speed=3"}});
  EXPECT_EQ(configuration.input.speed, 3);
  EXPECT_EQ(configuration.input.path, folder.path() / "a" / "data");
  EXPECT_EQ(configuration.sensors.find("imu0")->find("rate_hz")->text, "100");
}

TEST(Configuration, TheManualListsEveryKey) {
  std::ostringstream page;
  page << std::ifstream(kCheckout / "docs" / "configuration.md").rdbuf();
  EXPECT_TRUE(page.str().ends_with(keyTables())) << "docs/configuration.md is out of date; run scripts/update-docs";
}

}  // namespace
}  // namespace reckon
