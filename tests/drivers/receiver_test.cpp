#include <fstream>
#include <random>
#include <sstream>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "drivers/gnss/receiver_parser.h"
#include "tests/support/shared_data.h"

namespace reckon {
namespace {

std::string nmeaSentence(const std::string& body) {
  unsigned sum = 0;
  for (const unsigned char byte : body) sum ^= byte;
  return fmt::format("${}*{:02X}\r\n", body, sum);
}

std::string rmcAt(int second) {
  return nmeaSentence(fmt::format("GNRMC,1200{:02}.00,A,4730.0,N,00830.0,E,10.0,90.0,010624,,,A", second));
}

std::string ggaAt(int second) {
  return nmeaSentence(fmt::format("GNGGA,1200{:02}.00,4730.0,N,00830.0,E,1,09,1.1,400.0,M,47.5,M,,", second));
}

TEST(LiveEpochs, EndWithTheirLastUsefulSentenceOnceTheReceiverIsKnown) {
  ReceiverParser parser(EpochMerger::Mode::kLive);
  Reporter silent;
  for (int second = 0; second < 3; ++second) parser.add(rmcAt(second) + ggaAt(second), 0, silent);
  parser.add(rmcAt(3), 0, silent);  // Its GGA is lost, which must not teach the parser to stop waiting for one.
  EXPECT_EQ(parser.add(rmcAt(4), 40, silent).size(), 1U);
  const std::vector<ReceivedSample> fixes = parser.add(ggaAt(4), 41, silent);
  ASSERT_EQ(fixes.size(), 1U);
  EXPECT_EQ(fixes[0].arrival_ns, 40);
  const auto& fix = std::get<GnssFix>(fixes[0].measurement.reading);
  EXPECT_EQ(fix.t_ns, 1'717'243'204 * kSecondNs);
  EXPECT_EQ(fix.height_m, 447.5);
  EXPECT_NEAR(fix.velocity_east_north.value_or(Vector2::Zero()).x(), 5.1444, 1e-4);
  EXPECT_TRUE(parser.add(nmeaSentence("GNGLL,4730.0,N,00830.0,E,120004.00,A,A") + rmcAt(5), 50, silent).empty());
  EXPECT_EQ(parser.flush(silent).size(), 1U);
}

TEST(ReceiverParser, GivesTheSameFixesHoweverTheBytesAreSplitAndWithNoiseBetweenFrames) {
  REQUIRE_SHARED_DATA();
  std::ostringstream file;
  file << std::ifstream(sharedFolder() / "formats/ubx/ublox-zed-f9r.log", std::ios::binary).rdbuf();
  std::mt19937 random(1);
  const auto fixes_in = [&](std::string_view bytes, std::size_t longest_piece) {
    ReceiverParser parser(EpochMerger::Mode::kLog);
    Reporter silent;
    std::vector<std::pair<TimeNs, double>> fixes;
    const auto keep = [&](const std::vector<ReceivedSample>& received) {
      for (const ReceivedSample& each : received) {
        fixes.emplace_back(each.measurement.time(), std::get<GnssFix>(each.measurement.reading).latitude_deg);
      }
    };
    while (!bytes.empty()) {
      const std::string_view piece = bytes.substr(0, 1 + random() % longest_piece);
      keep(parser.add(piece, 0, silent));
      bytes.remove_prefix(piece.size());
    }
    keep(parser.finish(silent));
    return fixes;
  };
  const std::string clean = file.str();
  std::string noisy;
  for (std::size_t index = 0; index < clean.size(); ++index) {
    const bool starts_frame = clean.compare(index, 4, "\xB5\x62\x01\x07") == 0 || clean.compare(index, 3, "$GN") == 0;
    for (int count = starts_frame ? 50 : 0; count > 0; --count) noisy += static_cast<char>(random());
    noisy += clean[index];
  }
  const auto expected = fixes_in(clean, clean.size());
  EXPECT_EQ(expected.size(), 30U);
  EXPECT_EQ(fixes_in(clean, 7), expected);
  EXPECT_EQ(fixes_in(noisy, 300), expected);
}

}  // namespace
}  // namespace reckon
