#include <cmath>
#include <fstream>
#include <map>
#include <sstream>

#include <gmock/gmock.h>

#include "drivers/autopilot/mavlink.h"
#include "drivers/autopilot/odometry_message.h"
#include "drivers/autopilot/tlog.h"
#include "drivers/binary/bytes.h"
#include "tests/drivers/driver_report.h"
#include "tests/support/shared_data.h"

namespace reckon {
namespace {

std::vector<std::string> framesOfTlog(const std::string& name, std::size_t bad_checksums = 0) {
  std::ostringstream file;
  file << std::ifstream(sharedFolder() / "formats/mavlink" / name, std::ios::binary).rdbuf();
  Framer framer(scanTlog);
  framer.add(file.str());
  framer.finish();
  DriverReport report;
  std::vector<std::string> frames;
  while (const auto record = framer.next(report)) frames.emplace_back(record->substr(kTlogStampBytes));
  EXPECT_THAT(report.rejections, testing::Each(testing::StartsWith("bad_checksum")));
  EXPECT_EQ(report.rejections.size(), bad_checksums);
  return frames;
}

TEST(Tlog, EveryFrameIsFound) {
  REQUIRE_SHARED_DATA();
  EXPECT_EQ(framesOfTlog("ardupilot_sitl_vtol_v1.tlog").size(), 23894U);
  // Four frames from its camera have wrong checksums.
  EXPECT_EQ(framesOfTlog("ardusub_v2.tlog", 4).size(), 35916U - 4);
  EXPECT_EQ(framesOfTlog("rural_v2.tlog").size(), 33261U);
}

TEST(Tlog, TheFirstFixOfRuralHasItsKnownAltitudeAboveSeaLevel) {
  REQUIRE_SHARED_DATA();
  const std::vector<std::string> frames = framesOfTlog("rural_v2.tlog");
  const auto first = std::ranges::find(frames, MavlinkId::kGpsRawInt,
                                       [](const std::string& frame) { return decodeMavlink(frame).id; });
  ASSERT_NE(first, frames.end());
  EXPECT_EQ(valueAt<std::int32_t>(decodeMavlink(*first).payload, 16), 147062);
}

TEST(Mavlink, ASignedFrameIsReadAndItsSignaturePassedOver) {
  // A heartbeat as node-mavlink signs it.
  const std::string frame(
      "\xFD\x09\x01\x00\x00\x01\x01\x00\x00\x00\x00\x00\x00\x00\x02\x0C\x00"
      "\x04\x03\x51\x45\x01\x0C\x55\xE9\x8B\x5C\x22\xC1\x5A\x1A\x3C\xED\x4D",
      34);
  EXPECT_EQ(scanMavlink(frame).kind, FrameScan::Kind::kFrame);
  EXPECT_EQ(scanMavlink(frame + "more").size, frame.size());
  EXPECT_EQ(autopilotOf(decodeMavlink(frame)), Autopilot::kPx4);
}

TEST(MavlinkOdometry, TurnsRatesAndCovariancesAndWrapsTheResetCounter) {
  LocalState state{.angular_velocity_body = {0.1, 0.2, 0.3}, .reset_counter = 258};
  state.T_odom_body.rotation = Quaternion(std::sqrt(0.5), 0, 0, std::sqrt(0.5));  // Heading north.
  state.velocity_odom = {1, 5, 2};
  state.pose_covariance.diagonal() << 1, 2, 3, 4, 5, 6;
  state.pose_covariance(0, 2) = state.pose_covariance(2, 0) = 0.5;  // East with up.
  state.velocity_covariance.diagonal() << 7, 8, 9;
  const std::string payload = odometryPayload(state, 5 * kSecondNs);
  ASSERT_EQ(payload.size(), 233U);
  EXPECT_EQ(valueAt<std::uint64_t>(payload, 0), 5'000'000U);
  const auto expect_floats = [&](std::size_t at, const std::map<std::size_t, double>& values) {
    for (const auto& [index, value] : values) EXPECT_NEAR(valueAt<float>(payload, at + 4 * index), value, 1e-6) << at;
  };
  expect_floats(20, {{0, 1}, {1, 0}, {2, 0}, {3, 0}});
  expect_floats(36, {{0, 5}, {1, 1}, {2, -2}, {3, 0.1}, {4, -0.2}, {5, -0.3}});
  expect_floats(60, {{0, 2}, {2, 0}, {6, 1}, {7, -0.5}, {11, 3}, {15, 5}, {18, 4}, {20, 6}});
  expect_floats(144, {{0, 8}, {6, 7}, {11, 9}});
  EXPECT_EQ(byteAt(payload, 230), 2U);
  EXPECT_TRUE(std::isnan(valueAt<float>(odometryPayload({}, 0), 60)));
}

}  // namespace
}  // namespace reckon
