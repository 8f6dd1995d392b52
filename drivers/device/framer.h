#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "estimator/core/reporter.h"

namespace reckon {

/// What a protocol makes of the bytes at the front of a stream.
struct FrameScan {
  /// Filler, such as a line's end, is given like a frame. It does not end a stretch of damage, where it occurs by
  /// chance.
  enum class Kind { kNoise, kIncomplete, kFrame, kFiller, kBadChecksum, kCut };

  Kind kind = Kind::kNoise;
  std::size_t size = 0;  ///< Of a frame, good or bad.
};

/// Cuts a stream of bytes into frames. After damage it tries each following byte, so that a wrong length costs no good
/// frame. Each stretch of damage is reported for sensor 0, as `noise`, `bad_checksum` or `cut_frame`.
class Framer {
 public:
  /// Given at least one byte. It bounds the buffer, by calling only so many bytes incomplete.
  using Scanner = std::function<FrameScan(std::string_view)>;

  explicit Framer(Scanner scanner) : scanner_(std::move(scanner)) {}

  void add(std::string_view bytes);
  /// No more bytes will come, so an incomplete frame is a cut one.
  void finish() { is_finished_ = true; }

  /// The next frame, which lasts until `add` is called.
  std::optional<std::string_view> next(Reporter& reporter);

  /// Reports the frame that `next` gave last.
  void reject(Reporter& reporter, std::string_view reason, std::string_view cause) const;

 private:
  void skipDamage(const FrameScan& scan, Reporter& reporter);

  Scanner scanner_;
  std::string buffer_;
  std::size_t position_ = 0;  ///< In `buffer_`. The others count from the start of the stream.
  std::uint64_t buffer_start_ = 0;
  std::uint64_t frame_start_ = 0;
  std::uint64_t bad_frame_end_ = 0;
  std::uint64_t reported_noise_end_ = 0;
  bool is_finished_ = false;
};

}  // namespace reckon
