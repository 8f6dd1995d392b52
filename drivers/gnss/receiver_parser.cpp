#include "drivers/gnss/receiver_parser.h"

#include <algorithm>

#include <boost/crc.hpp>

#include "drivers/binary/bytes.h"
#include "drivers/gnss/gpsd_json.h"
#include "drivers/gnss/nmea.h"
#include "drivers/gnss/ubx.h"

namespace reckon {
namespace {

constexpr char kRtcmFirstByte = '\xD3';

/// Six zero bits and a length of ten, the payload, and a CRC-24Q that brings the whole frame's to zero.
FrameScan scanRtcm(std::string_view bytes) {
  using enum FrameScan::Kind;
  constexpr std::size_t kFramingBytes = 6;
  if (byteAt(bytes, 1) > 3) return {kNoise};
  const std::size_t size = (byteAt(bytes, 1) << 8U | byteAt(bytes, 2)) + kFramingBytes;
  if (bytes.size() < size) return {kIncomplete};
  boost::crc_optimal<24, 0x864CFB> crc;
  crc.process_bytes(bytes.data(), size);
  return {crc.checksum() == 0 ? kFrame : kBadChecksum, size};
}

/// A line of text. Only after "# " may it quote a sentence; a stray `#` must not hide one.
FrameScan scanComment(std::string_view bytes) {
  using enum FrameScan::Kind;
  constexpr std::size_t kMaxCommentBytes = 1024;
  const bool may_quote = bytes.starts_with("# ") || bytes.starts_with("#\t");
  const std::string_view start = bytes.substr(0, kMaxCommentBytes);
  const auto* end = std::ranges::find_if(
      start, [&](unsigned char byte) { return (byte < ' ' && byte != '\t') || (byte == '$' && !may_quote); });
  if (end == start.end()) return {bytes.size() < kMaxCommentBytes ? kIncomplete : kNoise};
  if (*end != '\r' && *end != '\n') return {kNoise};
  return {kFiller, static_cast<std::size_t>(end - start.begin())};
}

FrameScan scanReceiverOutput(std::string_view bytes) {
  switch (bytes.front()) {
    case '$':
      return scanNmea(bytes);
    case kUbxFirstByte:
      return scanUbx(bytes);
    case kRtcmFirstByte:
      return scanRtcm(bytes);
    case '{':
      return scanGpsd(bytes);
    case '#':
      return scanComment(bytes);
    case '\r':
    case '\n':
      return {FrameScan::Kind::kFiller, 1};
    default:
      return {FrameScan::Kind::kNoise};
  }
}

}  // namespace

ReceiverParser::ReceiverParser(EpochMerger::Mode mode) : framer_(scanReceiverOutput), merger_(mode) {}

std::vector<ReceivedSample> ReceiverParser::add(std::string_view bytes, TimeNs arrival_ns, Reporter& reporter) {
  framer_.add(bytes);
  while (const std::optional<std::string_view> frame = framer_.next(reporter)) readFrame(*frame, arrival_ns, reporter);
  return merger_.take();
}

std::vector<ReceivedSample> ReceiverParser::flush(Reporter& reporter) {
  merger_.flush(reporter);
  return merger_.take();
}

std::vector<ReceivedSample> ReceiverParser::finish(Reporter& reporter) {
  framer_.finish();
  while (const std::optional<std::string_view> frame = framer_.next(reporter)) readFrame(*frame, 0, reporter);
  return flush(reporter);
}

void ReceiverParser::readFrame(std::string_view frame, TimeNs arrival_ns, Reporter& reporter) {
  std::optional<ReceiverReport> report;
  switch (frame.front()) {
    case '$':
      if (sends_checksums_ && !hasNmeaChecksum(frame)) {
        return framer_.reject(reporter, "cut_frame", "a sentence ends before its checksum");
      }
      sends_checksums_ = hasNmeaChecksum(frame);
      report = decodeNmea(frame);
      break;
    case kUbxFirstByte:
      report = decodeUbx(frame);
      break;
    case '{':
      report = decodeGpsd(frame);
      break;
    case kRtcmFirstByte:
      return reporter.rejected(0, "rtcm", "");
    default:
      return;
  }
  if (!report) return framer_.reject(reporter, "malformed_message", "a message has fields that cannot be read");
  merger_.add(*report, arrival_ns, reporter);
}

bool looksLikeReceiverOutput(std::string_view head) {
  constexpr std::size_t kEnoughMessages = 3;
  Framer framer(scanReceiverOutput);
  framer.add(head);
  framer.finish();
  Reporter silent;
  std::size_t messages = 0;
  std::size_t framed_bytes = 0;
  while (const std::optional<std::string_view> frame = framer.next(silent)) {
    const bool is_sentence =
        frame->starts_with('$') && (hasNmeaChecksum(*frame) || frame->substr(3).starts_with("GGA,"));
    if (is_sentence || frame->starts_with(kUbxFirstByte) || frame->starts_with('{')) ++messages;
    framed_bytes += frame->size();
  }
  return messages >= kEnoughMessages || (messages > 0 && 2 * framed_bytes >= head.size());
}

}  // namespace reckon
