#include "drivers/autopilot/tlog.h"

#include <algorithm>
#include <cstdlib>

#include "drivers/autopilot/mavlink_sensors.h"
#include "drivers/binary/bytes.h"
#include "drivers/device/log_source.h"
#include "estimator/sensors/sample_checks.h"

namespace reckon {
namespace {

std::optional<TimeNs> tlogStamp(std::string_view record) {
  return fromMicroseconds(bigEndianValue(record.substr(0, kTlogStampBytes)));
}

/// For each of the autopilot's two clocks and each of its boots, the least of arrival less stamp.
using BootOffsets = std::array<std::vector<TimeNs>, 2>;

/// The first pass completes `offsets`, so that only the later ones give final stamps.
class TlogPass final : public BinaryLogPass {
 public:
  TlogPass(const std::filesystem::path& file, std::shared_ptr<BootOffsets> offsets)
      : BinaryLogPass(file), offsets_(std::move(offsets)) {}

 private:
  struct Clock {
    std::size_t boot = 0;
    TimeNs newest_ns = 0;
  };

  void parse(std::string_view bytes, bool is_last, Feed& feed) override {
    framer_.add(bytes);
    if (is_last) framer_.finish();
    while (const std::optional<std::string_view> record = framer_.next(feed)) {
      for (Measurement& sample : sensors_.read(decodeMavlink(record->substr(kTlogStampBytes)), feed)) {
        sample.setTime(onLogClock(sample.time(), tlogStamp(*record).value_or(0)));
        feed.push(std::move(sample));
      }
    }
  }

  TimeNs onLogClock(TimeNs stamp_ns, TimeNs arrival_ns) {
    constexpr TimeNs kRebootStepNs = 10 * kSecondNs;  // A stale fix may lag by seconds.
    Clock& clock = clocks_.at(autopilotClockOf(stamp_ns));
    if (stamp_ns < clock.newest_ns - kRebootStepNs) clock = {clock.boot + 1};
    clock.newest_ns = std::max(clock.newest_ns, stamp_ns);
    std::vector<TimeNs>& offsets = offsets_->at(autopilotClockOf(stamp_ns));
    if (clock.boot == offsets.size()) offsets.push_back(arrival_ns - stamp_ns);
    offsets[clock.boot] = std::min(offsets[clock.boot], arrival_ns - stamp_ns);
    return stamp_ns + offsets[clock.boot];
  }

  Framer framer_{scanTlog};
  MavlinkSensors sensors_;
  std::array<Clock, 2> clocks_;
  std::shared_ptr<BootOffsets> offsets_;
};

}  // namespace

FrameScan scanTlog(std::string_view bytes) {
  if (bytes.size() <= kTlogStampBytes) return {FrameScan::Kind::kIncomplete};
  if (!tlogStamp(bytes)) return {FrameScan::Kind::kNoise};
  FrameScan scan = scanMavlink(bytes.substr(kTlogStampBytes));
  if (scan.size > 0) scan.size += kTlogStampBytes;
  return scan;
}

bool isTlog(const std::filesystem::path& /*file*/, std::string_view head) {
  constexpr TimeNs kLongestUsualStepNs = 60 * kSecondNs;
  Framer framer(scanTlog);
  framer.add(head);
  Reporter silent;
  std::size_t orderly_bytes = 0;
  std::optional<TimeNs> previous_ns;
  while (const std::optional<std::string_view> record = framer.next(silent)) {
    const TimeNs t_ns = tlogStamp(*record).value_or(0);
    if (std::abs(t_ns - previous_ns.value_or(t_ns)) < kLongestUsualStepNs) orderly_bytes += record->size();
    previous_ns = t_ns;
  }
  return 4 * orderly_bytes > head.size();
}

std::unique_ptr<Source> openTlog(const std::filesystem::path& file, const RecordingOptions& options) {
  const auto offsets = std::make_shared<BootOffsets>();
  TlogPass(file, offsets).skim();
  return openStreamLog({.file = file,
                        .sensors = autopilotSensors(),
                        .start_pass = [&] { return std::make_unique<TlogPass>(file, offsets); }},
                       options);
}

}  // namespace reckon
