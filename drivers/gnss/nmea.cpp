#include "drivers/gnss/nmea.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <vector>

#include "drivers/text/words.h"
#include "estimator/core/units.h"

namespace reckon {
namespace {

constexpr std::size_t kNmeaChecksumBytes = 3;

/// The fields of a sentence, of which 0 is its address. One that is empty or left off is unknown.
class NmeaFields {
 public:
  explicit NmeaFields(std::string_view body) {
    for (std::size_t start = 0; start <= body.size();) {
      const std::size_t end = std::min(body.find(',', start), body.size());
      fields_.push_back(trimmed(body.substr(start, end - start)));
      start = end + 1;
    }
  }

  /// Whether every field that was asked for could be read.
  bool areSound() const { return are_sound_; }

  std::string_view text(std::size_t index) const { return index < fields_.size() ? fields_[index] : ""; }

  std::optional<double> number(std::size_t index) {
    constexpr double kLargest = 1e9;
    if (text(index).empty()) return std::nullopt;
    const std::optional<double> value = parseNumber(text(index));
    return require(value && std::abs(*value) < kLargest) ? value : std::nullopt;
  }

  std::optional<int> whole(std::size_t index) {
    const std::optional<double> value = number(index);
    return value ? std::optional(static_cast<int>(*value)) : std::nullopt;
  }

  /// Receivers write 0 for an accuracy that they do not know.
  std::optional<double> positive(std::size_t index) {
    const std::optional<double> value = number(index);
    return value > 0.0 ? value : std::nullopt;
  }

  /// Degrees, from 0 to 360.
  std::optional<double> bearing(std::size_t index) {
    const std::optional<double> value = number(index);
    return value && require(*value >= 0 && *value <= 360) ? value : std::nullopt;
  }

  /// hhmmss.ss
  std::optional<TimeNs> time(std::size_t index) {
    const std::optional<double> value = number(index);
    if (!value) return std::nullopt;
    const std::int64_t ms = std::llround(*value * 1000);
    const std::int64_t hours = ms / 10'000'000;
    const std::int64_t minutes = ms / 100'000 % 100;
    const std::int64_t rest_ms = ms % 100'000;
    if (!require(ms >= 0 && hours < 24 && minutes < 60 && rest_ms < 61'000)) return std::nullopt;
    return (hours * 60 + minutes) * 60 * kSecondNs + rest_ms * kMillisecondNs;
  }

  /// ddmm.mm, N or S, dddmm.mm, E or W. Zero and zero is what a receiver sends when it has none.
  std::optional<ReceiverReport::Position> position(std::size_t index) {
    const std::optional<double> latitude = angle(index, "N", "S", 90);
    const std::optional<double> longitude = angle(index + 2, "E", "W", 180);
    if (!latitude || !longitude || (*latitude == 0 && *longitude == 0)) return std::nullopt;
    return ReceiverReport::Position{*latitude, *longitude};
  }

 private:
  bool require(bool condition) {
    are_sound_ = are_sound_ && condition;
    return condition;
  }

  std::optional<double> angle(std::size_t index, std::string_view plus, std::string_view minus, double limit_deg) {
    const std::optional<double> value = number(index);
    if (!value) return std::nullopt;
    const double minutes = std::fmod(*value, 100);
    const double degrees = std::floor(*value / 100) + minutes / 60;
    const std::string_view side = text(index + 1);
    if (!require(*value >= 0 && minutes <= 60 && degrees <= limit_deg && (side == plus || side == minus))) return {};
    return side == plus ? degrees : -degrees;
  }

  std::vector<std::string_view> fields_;
  bool are_sound_ = true;
};

/// The place value of a number's last digit.
double lastDigitStep(std::string_view number) {
  const std::size_t point = number.find('.');
  return point == std::string_view::npos ? 1 : std::pow(10.0, -static_cast<double>(number.size() - point - 1));
}

/// GGA and GNS differ in how they give the type, and in where the separation stands.
ReceiverReport readNmeaFix(NmeaFields& fields, std::optional<GnssFix::Type> type, std::size_t separation_index) {
  constexpr std::size_t kAltitude = 9;
  ReceiverReport report{.time_of_day_ns = fields.time(1)};
  if (type) report.position = fields.position(2);
  if (!report.position) return report;
  report.type = type;
  report.satellites = fields.whole(7);
  if (report.satellites == 0) report.type = GnssFix::Type::kNone;  // It is coasting, whatever its quality says.
  report.hdop = fields.positive(8);
  if (const std::optional<double> altitude_m = fields.number(kAltitude)) {
    const std::optional<double> separation_m = fields.number(separation_index);
    report.height_m = *altitude_m + separation_m.value_or(0);
    report.is_above_sea_level = !separation_m;
    report.height_step_m = lastDigitStep(fields.text(kAltitude));
  } else {
    report.dimensions = 2;
  }
  return report;
}

/// Dead reckoning and a position typed in by hand are not measured, so their type is kNone.
std::optional<GnssFix::Type> typeOfGgaQuality(int quality) {
  using enum GnssFix::Type;
  constexpr std::array kTypes = {k3d, kDifferential, k3d, kRtkFixed, kRtkFloat, kNone, kNone, k3d, kDifferential};
  if (quality < 1) return std::nullopt;
  return quality <= std::ssize(kTypes) ? kTypes.at(quality - 1) : kUnknown;
}

/// From the best of the letters, of which GNS has one for each constellation.
std::optional<GnssFix::Type> typeOfNmeaMode(std::string_view letters) {
  constexpr std::string_view kLetterOfQuality = " ADPRFEMS";
  for (const char letter : std::string_view("RFDPASEM")) {
    if (letters.find(letter) == std::string_view::npos) continue;
    return typeOfGgaQuality(static_cast<int>(kLetterOfQuality.find(letter)));
  }
  return std::nullopt;
}

/// A receiver at rest leaves the course empty.
std::optional<std::array<double, 2>> groundVelocity(std::optional<double> knots, std::optional<double> course_deg) {
  constexpr double kKnot = 1852.0 / 3600;
  constexpr double kRestKnots = 0.4;
  if (!knots || (!course_deg && *knots > kRestKnots)) return std::nullopt;
  if (!course_deg) return {{0, 0}};
  return {{*knots * kKnot * std::sin(toRadians(*course_deg)), *knots * kKnot * std::cos(toRadians(*course_deg))}};
}

/// What RMC and GLL share.
ReceiverReport readNmeaPosition(NmeaFields& fields, std::size_t time, std::size_t status, std::size_t position,
                                std::size_t mode) {
  ReceiverReport report{.time_of_day_ns = fields.time(time)};
  if (fields.text(status) != "A" || fields.text(mode) == "N") return report;
  report.position = fields.position(position);
  if (typeOfNmeaMode(fields.text(mode)) == GnssFix::Type::kNone) report.type = GnssFix::Type::kNone;
  return report;
}

ReceiverReport readRmc(NmeaFields& fields) {
  ReceiverReport report = readNmeaPosition(fields, 1, 2, 3, 12);
  if (!report.position) return report;
  report.velocity_east_north = groundVelocity(fields.number(7), fields.number(8));
  const int ddmmyy = fields.whole(9).value_or(0);
  const int yy = ddmmyy % 100;
  const std::optional<TimeNs> day_ns = startOfDay(yy + (yy < 80 ? 2000 : 1900), ddmmyy / 100 % 100, ddmmyy / 10000);
  if (day_ns && report.time_of_day_ns) report.dated_ns = *day_ns + *report.time_of_day_ns;
  return report;
}

ReceiverReport readZda(NmeaFields& fields) {
  const std::optional<TimeNs> time_ns = fields.time(1);
  const std::optional<TimeNs> day_ns =
      startOfDay(fields.whole(4).value_or(0), fields.whole(3).value_or(0), fields.whole(2).value_or(0));
  if (!time_ns || !day_ns) return {};
  return {.dated_ns = *day_ns + *time_ns};
}

ReceiverReport readGst(NmeaFields& fields) {
  ReceiverReport report{.time_of_day_ns = fields.time(1), .sigma_vertical_m = fields.positive(8)};
  const std::optional<double> north_m = fields.positive(6);
  const std::optional<double> east_m = fields.positive(7);
  if (north_m && east_m) report.sigma_horizontal_m = std::hypot(*north_m, *east_m) / std::numbers::sqrt2;
  return report;
}

ReceiverReport readGsa(NmeaFields& fields) {
  const int mode = fields.whole(2).value_or(0);
  if (mode != 2 && mode != 3) return {};
  return {.dimensions = mode};
}

ReceiverReport readVtg(NmeaFields& fields) {
  if (fields.text(6) != "N" || fields.text(9) == "N") return {};
  return {.velocity_east_north = groundVelocity(fields.number(5), fields.number(1))};
}

ReceiverReport readHdt(NmeaFields& fields) {
  return {.heading = ReceiverReport::Heading{ReceiverReport::Heading::Message::kHdt, fields.bearing(1)}};
}

/// A heading that is estimated, entered by hand or void is not measured.
ReceiverReport readThs(NmeaFields& fields) {
  const bool is_measured = !fields.text(2).empty() && fields.text(2).find_first_of("EMV") == std::string_view::npos;
  return {.heading = ReceiverReport::Heading{ReceiverReport::Heading::Message::kThs,
                                             is_measured ? fields.bearing(1) : std::nullopt}};
}

ReceiverReport readSentence(NmeaFields& fields) {
  const std::string_view address = fields.text(0);
  if (address.size() != 5 || address.starts_with('P')) return {};  // P starts a maker's own sentences, such as PGRMC.
  const std::string_view kind = address.substr(2);
  if (kind == "GGA") return readNmeaFix(fields, typeOfGgaQuality(fields.whole(6).value_or(0)), 11);
  if (kind == "GNS") return readNmeaFix(fields, typeOfNmeaMode(fields.text(6)), 10);
  if (kind == "RMC") return readRmc(fields);
  if (kind == "GLL") return readNmeaPosition(fields, 5, 6, 1, 7);
  if (kind == "VTG") return readVtg(fields);
  if (kind == "GSA") return readGsa(fields);
  if (kind == "GST") return readGst(fields);
  if (kind == "ZDA") return readZda(fields);
  if (kind == "HDT") return readHdt(fields);
  if (kind == "THS") return readThs(fields);
  return {};
}

}  // namespace

FrameScan scanNmea(std::string_view bytes) {
  using enum FrameScan::Kind;
  constexpr std::size_t kMaxSentenceBytes = 1024;  // The standard says 82, and few keep to it.
  constexpr std::size_t kShortestAddress = 3;
  unsigned sum = 0;
  for (std::size_t index = 1; index < std::min(bytes.size(), kMaxSentenceBytes); ++index) {
    const auto byte = static_cast<unsigned char>(bytes[index]);
    if (byte == '*') {
      const std::size_t size = index + kNmeaChecksumBytes;
      if (bytes.size() < size) return {kIncomplete};
      unsigned stated = 0;
      const char* end = bytes.data() + size;
      if (std::from_chars(&bytes[index + 1], end, stated, 16).ptr != end) return {kCut, index};
      return {stated == sum && index > kShortestAddress ? kFrame : kBadChecksum, size};
    }
    if (byte == '$' || byte < ' ' || byte > '~') {
      if (index <= kShortestAddress) return {kNoise};
      return {byte == '\r' || byte == '\n' ? kFrame : kCut, index};
    }
    sum ^= byte;
  }
  return {bytes.size() < kMaxSentenceBytes ? kIncomplete : kNoise};
}

bool hasNmeaChecksum(std::string_view sentence) { return sentence.find('*') != std::string_view::npos; }

std::optional<ReceiverReport> decodeNmea(std::string_view sentence) {
  NmeaFields fields(sentence.substr(0, sentence.find('*')).substr(1));
  const ReceiverReport report = readSentence(fields);
  return fields.areSound() ? std::optional(report) : std::nullopt;
}

}  // namespace reckon
