#pragma once

#include <string_view>
#include <vector>

#include "drivers/device/framer.h"
#include "drivers/gnss/epoch_merger.h"

namespace reckon {

/// Turns a receiver's bytes into fixes and headings. NMEA 0183, UBX and gpsd's JSON may share the stream; RTCM 3 is
/// counted and skipped, and so is damage.
class ReceiverParser {
 public:
  explicit ReceiverParser(EpochMerger::Mode mode);

  std::vector<ReceivedSample> add(std::string_view bytes, TimeNs arrival_ns, Reporter& reporter);

  /// The receiver has fallen silent, so the open epoch has all that it will get.
  std::vector<ReceivedSample> flush(Reporter& reporter);

  /// The stream has ended.
  std::vector<ReceivedSample> finish(Reporter& reporter);

 private:
  void readFrame(std::string_view frame, TimeNs arrival_ns, Reporter& reporter);

  Framer framer_;
  EpochMerger merger_;
  bool sends_checksums_ = false;
};

/// Whether `head`, the start of a file, is a receiver's output.
bool looksLikeReceiverOutput(std::string_view head);

}  // namespace reckon
