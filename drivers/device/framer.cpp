#include "drivers/device/framer.h"

#include <fmt/core.h>

namespace reckon {

void Framer::add(std::string_view bytes) {
  buffer_.erase(0, position_);
  buffer_start_ += position_;
  position_ = 0;
  buffer_ += bytes;
}

std::optional<std::string_view> Framer::next(Reporter& reporter) {
  while (position_ < buffer_.size()) {
    const std::string_view rest = std::string_view(buffer_).substr(position_);
    frame_start_ = buffer_start_ + position_;
    FrameScan scan = scanner_(rest);
    if (scan.kind == FrameScan::Kind::kFrame) bad_frame_end_ = reported_noise_end_ = 0;
    if (scan.kind == FrameScan::Kind::kFrame || scan.kind == FrameScan::Kind::kFiller) {
      position_ += scan.size;
      return rest.substr(0, scan.size);
    }
    if (scan.kind == FrameScan::Kind::kIncomplete) {
      if (!is_finished_) break;
      scan = {FrameScan::Kind::kCut, rest.size()};
    }
    skipDamage(scan, reporter);
  }
  return std::nullopt;
}

void Framer::reject(Reporter& reporter, std::string_view reason, std::string_view cause) const {
  reporter.rejected(0, reason, fmt::format("byte {}: {}", frame_start_, cause));
}

void Framer::skipDamage(const FrameScan& scan, Reporter& reporter) {
  constexpr std::uint64_t kNoiseBytesPerReport = 4096;
  ++position_;
  const bool is_noise = scan.kind == FrameScan::Kind::kNoise;
  if (frame_start_ < (is_noise ? reported_noise_end_ : bad_frame_end_)) return;
  if (is_noise) {
    reject(reporter, "noise", "data that belongs to no frame. On a serial port, a wrong baud rate gives nothing else");
  } else if (scan.kind == FrameScan::Kind::kCut) {
    reject(reporter, "cut_frame", "a frame is cut short");
  } else {
    reject(reporter, "bad_checksum", "a frame has a wrong checksum");
  }
  bad_frame_end_ = frame_start_ + scan.size;
  reported_noise_end_ = bad_frame_end_ + kNoiseBytesPerReport;
}

}  // namespace reckon
