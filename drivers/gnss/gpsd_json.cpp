#include "drivers/gnss/gpsd_json.h"

#include <algorithm>
#include <cmath>

#include <nlohmann/json.hpp>

#include "drivers/text/words.h"
#include "estimator/core/units.h"

namespace reckon {
namespace {

std::optional<double> gpsdNumber(const nlohmann::json& object, const char* key) {
  constexpr double kLargest = 1e9;
  const auto found = object.find(key);
  if (found == object.end() || !found->is_number() || std::abs(found->get<double>()) > kLargest) return std::nullopt;
  return found->get<double>();
}

std::string_view gpsdText(const nlohmann::json& object, const char* key) {
  const auto found = object.find(key);
  if (found == object.end() || !found->is_string()) return {};
  return found->get_ref<const std::string&>();
}

/// 2019-04-06T23:57:24.020Z
std::optional<TimeNs> parseGpsdTime(std::string_view text) {
  constexpr TimeNs kYear1980Ns = 3652 * kDayNs;  // Before it, the receiver does not know the date.
  const std::optional<TimeNs> t_ns = text.ends_with('Z') ? parseUtc(text.substr(0, text.size() - 1)) : std::nullopt;
  return t_ns >= kYear1980Ns ? t_ns : std::nullopt;
}

GnssFix::Type typeOfGpsdStatus(int status) {
  using enum GnssFix::Type;
  constexpr std::array kTypes = {k3d, k3d, kDifferential, kRtkFixed, kRtkFloat, kNone};  // 5 is dead reckoning.
  return status >= 0 && status < std::ssize(kTypes) ? kTypes.at(status) : k3d;
}

void readGpsdHeight(const nlohmann::json& tpv, ReceiverReport& report) {
  report.height_m = gpsdNumber(tpv, "altHAE");
  if (report.height_m) return;
  report.height_m = gpsdNumber(tpv, "alt");  // Before gpsd 3.20.
  report.is_above_sea_level = report.height_m.has_value();
}

/// gpsd passes on the accuracy of a receiver that speaks a binary protocol. For any other it multiplies the HDOP, which
/// has two decimals, by 19 m or by a quarter of that. This says no more than the HDOP does.
void readGpsdAccuracy(const nlohmann::json& tpv, ReceiverReport& report) {
  constexpr double kDopStepM = 0.01 * 19 / 4;
  constexpr double kLeastFromDopM = 40 * kDopStepM;
  constexpr double kRoundingM = 6e-4;
  const double radius_m = gpsdNumber(tpv, "eph").value_or(0);
  const bool is_binary = tpv.contains("leapseconds") || tpv.contains("velN");  // NMEA has neither.
  const bool is_from_dop = radius_m >= kLeastFromDopM && std::abs(std::remainder(radius_m, kDopStepM)) < kRoundingM;
  if (radius_m <= 0 || !is_binary || is_from_dop) return;
  report.sigma_horizontal_m = radius_m;
  if (gpsdNumber(tpv, "epv") > 0.0) report.sigma_vertical_m = gpsdNumber(tpv, "epv");
}

/// The receiver's own standard deviations, from its GST sentence.
ReceiverReport readGpsdNoise(const nlohmann::json& gst) {
  ReceiverReport report;
  const double radius_m = std::hypot(gpsdNumber(gst, "lat").value_or(0), gpsdNumber(gst, "lon").value_or(0));
  if (radius_m > 0) report.sigma_horizontal_m = radius_m / std::numbers::sqrt2;
  if (gpsdNumber(gst, "alt") > 0.0) report.sigma_vertical_m = gpsdNumber(gst, "alt");
  return report;
}

/// `climb` is left alone: for most receivers it is only the difference of two heights.
void readGpsdVelocity(const nlohmann::json& tpv, ReceiverReport& report) {
  const std::optional<double> speed = gpsdNumber(tpv, "speed");
  const std::optional<double> track_deg = gpsdNumber(tpv, "track");
  if (speed && track_deg) {
    report.velocity_east_north = {*speed * std::sin(toRadians(*track_deg)), *speed * std::cos(toRadians(*track_deg))};
  }
  if (const std::optional<double> down = gpsdNumber(tpv, "velD")) report.velocity_up = -*down;
}

ReceiverReport readTpv(const nlohmann::json& tpv) {
  const std::optional<TimeNs> t_ns = parseGpsdTime(gpsdText(tpv, "time"));
  if (!t_ns) return {};
  ReceiverReport report{.time_of_day_ns = timeOfDay(*t_ns), .dated_ns = t_ns};
  const int mode = static_cast<int>(gpsdNumber(tpv, "mode").value_or(0));
  const std::optional<double> latitude_deg = gpsdNumber(tpv, "lat");
  const std::optional<double> longitude_deg = gpsdNumber(tpv, "lon");
  if (mode < 2 || !latitude_deg || !longitude_deg) return report;
  report.position = {*latitude_deg, *longitude_deg};
  report.dimensions = std::min(mode, 3);
  report.type = typeOfGpsdStatus(static_cast<int>(gpsdNumber(tpv, "status").value_or(1)));
  readGpsdHeight(tpv, report);
  readGpsdAccuracy(tpv, report);
  readGpsdVelocity(tpv, report);
  return report;
}

ReceiverReport readSky(const nlohmann::json& sky) {
  ReceiverReport report{.hdop = gpsdNumber(sky, "hdop")};
  if (const double used = gpsdNumber(sky, "uSat").value_or(0); used > 0) report.satellites = static_cast<int>(used);
  return report;
}

}  // namespace

FrameScan scanGpsd(std::string_view bytes) {
  using enum FrameScan::Kind;
  constexpr std::string_view kOpening = R"({"class":)";
  constexpr std::size_t kMaxLineBytes = 32768;
  if (!kOpening.starts_with(bytes.substr(0, kOpening.size()))) return {kNoise};
  const std::size_t end = bytes.substr(0, kMaxLineBytes).find('\n');
  if (end != std::string_view::npos) return {kFrame, end};
  return {bytes.size() < kMaxLineBytes ? kIncomplete : kNoise};
}

std::optional<ReceiverReport> decodeGpsd(std::string_view line) {
  const nlohmann::json object = nlohmann::json::parse(line, nullptr, /*allow_exceptions=*/false);
  if (!object.is_object()) return std::nullopt;
  const std::string_view kind = gpsdText(object, "class");
  if (kind == "TPV") return readTpv(object);
  if (kind == "SKY") return readSky(object);
  if (kind == "GST") return readGpsdNoise(object);
  return ReceiverReport();
}

std::string gpsdWatchRequest(const std::string& receiver) {
  const std::string quoted = nlohmann::json(receiver).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  const std::string device = receiver.empty() ? "" : R"(,"device":)" + quoted;
  return R"(?WATCH={"enable":true,"json":true)" + device + "};\n";
}

}  // namespace reckon
