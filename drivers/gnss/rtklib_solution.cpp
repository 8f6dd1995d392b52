#include "drivers/gnss/rtklib_solution.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include <GeographicLib/Geocentric.hpp>
#include <boost/algorithm/string/classification.hpp>
#include <boost/algorithm/string/split.hpp>
#include <fmt/core.h>

#include "drivers/device/log_source.h"
#include "drivers/gps_time.h"
#include "drivers/text/line_reader.h"
#include "drivers/text/words.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

/// A row's numbers by their titles, less the units.
using SolutionRow = std::map<std::string, double, std::less<>>;

std::vector<std::string> solutionWords(std::string_view line) {
  std::vector<std::string> words;
  boost::split(words, line, boost::is_any_of("% \t,;\u00A0"));
  std::erase(words, "");
  return words;
}

bool isSolutionTitles(std::string_view line) {
  return line.starts_with('%') && line.find("ns") != std::string_view::npos &&
         line.find("age(s)") != std::string_view::npos;
}

/// From a date and a time of day, or a week and a second in it.
std::optional<TimeNs> solutionTime(std::string_view system, std::string first, const std::string& second) {
  constexpr TimeNs kJapanAheadNs = 9 * 3600 * kSecondNs;
  std::ranges::replace(first, '/', '-');
  const std::optional<double> week = parseNumber(first);
  const std::optional<TimeNs> t_ns =
      week ? fromGpsWeek(*week, parseNumber(second).value_or(-1)) : parseUtc(first + ' ' + second);
  if (!t_ns) return std::nullopt;
  return system == "GPST" ? unixFromGpsTime(*t_ns) : *t_ns - (system == "JST" ? kJapanAheadNs : 0);
}

/// Nothing unless there is a finite number for each title. The time takes the first title and two words.
std::optional<SolutionRow> solutionRow(const std::vector<std::string>& titles, const std::vector<std::string>& words) {
  SolutionRow row;
  std::size_t next = 2;
  for (const std::string& title : std::span(titles).subspan(1)) {
    const int parts = title.ends_with("(d'\")") ? 3 : 1;
    double value = 0;
    for (int part = 0; part < parts; ++part, ++next) {
      const double number = next < words.size() ? parseNumber(words[next]).value_or(NAN) : NAN;
      value = part == 0 ? number : value + std::copysign(number / std::pow(60, part), value);
    }
    if (!std::isfinite(value)) return std::nullopt;
    row[title.substr(0, title.find('('))] = value;
  }
  return row;
}

/// Adds what a row in degrees would hold. Covariances are written as signed roots.
void addGeodeticColumns(SolutionRow& row) {
  std::vector<double> rotation(9);
  GeographicLib::Geocentric::WGS84().Reverse(row["x-ecef"], row["y-ecef"], row["z-ecef"], row["latitude"],
                                             row["longitude"], row["height"], rotation);
  const Matrix3 R_enu_ecef(rotation.data());
  Matrix3 roots;
  roots << row["sdx"], row["sdxy"], row["sdzx"], row["sdxy"], row["sdy"], row["sdyz"], row["sdzx"], row["sdyz"],
      row["sdz"];
  const Vector3 variance = (R_enu_ecef * roots.cwiseProduct(roots.cwiseAbs()) * R_enu_ecef.transpose()).diagonal();
  const Vector3 velocity = R_enu_ecef * Vector3(row["vx"], row["vy"], row["vz"]);
  for (const auto& [axis, letter] : {std::pair(0, 'e'), {1, 'n'}, {2, 'u'}}) {
    row[std::string("sd") + letter] = std::sqrt(std::max(variance[axis], 0.0));
    row[std::string("v") + letter] = velocity[axis];
  }
}

std::optional<GnssFix> solutionFix(SolutionRow row, TimeNs t_ns) {
  using enum GnssFix::Type;
  // Q counts from 1: fixed, float, SBAS, DGPS, single, and precise point positioning.
  constexpr std::array kTypes = {kRtkFixed, kRtkFloat, kDifferential, kDifferential, k3d, k3d};
  if (row["Q"] < 1 || row["Q"] > kTypes.size()) return std::nullopt;
  if (row.contains("x-ecef")) addGeodeticColumns(row);
  GnssFix fix{.t_ns = t_ns,
              .latitude_deg = row["latitude"],
              .longitude_deg = row["longitude"],
              .height_m = row["height"],
              .sigma_horizontal_m = std::hypot(row["sde"], row["sdn"]) / std::numbers::sqrt2,
              .sigma_vertical_m = row["sdu"],
              .satellites = static_cast<int>(std::clamp<double>(row["ns"], 0, UINT8_MAX)),
              .type = kTypes.at(static_cast<std::size_t>(row["Q"]) - 1)};
  // A mode that does not estimate the velocity writes zeros, or leaves the columns off.
  if (row["ve"] != 0 || row["vn"] != 0) {
    fix.velocity_east_north = Vector2(row["ve"], row["vn"]);
    fix.velocity_up = row["vu"];
  }
  return fix;
}

class SolutionPass final : public LogPass {
 public:
  explicit SolutionPass(const std::filesystem::path& file) : lines_(file) {}

  bool advance(Feed& feed) override {
    if (!lines_.next()) return false;
    const std::string_view line = trimmed(lines_.line());
    if (line.starts_with('%')) {
      readRemark(line, feed);
    } else if (!line.empty()) {
      readRow(solutionWords(line), feed);
    }
    return true;
  }

  double progress() const override { return lines_.progress(); }

 private:
  void readRemark(std::string_view line, Feed& feed) {
    if (line.find("/geodetic") != std::string_view::npos)
      feed.event({.kind = Event::Kind::kWarning, .message = "its heights are above sea level"});
    if (!isSolutionTitles(line)) return;
    if (line.find("latitude") == std::string_view::npos && line.find("x-ecef") == std::string_view::npos) {
      throw InputError(lines_.place() + ": it holds baselines, which are no places. Write it with out-solformat=llh");
    }
    titles_ = solutionWords(line);
  }

  void readRow(const std::vector<std::string>& words, Feed& feed) const {
    const std::optional<SolutionRow> row = titles_.size() < 2 ? std::nullopt : solutionRow(titles_, words);
    const std::optional<TimeNs> t_ns = row ? solutionTime(titles_.front(), words[0], words[1]) : std::nullopt;
    if (!t_ns) {
      feed.rejected(0, "malformed_row",
                    fmt::format("line {}: it does not hold what the titles name", lines_.lineNumber()));
    } else if (const std::optional<GnssFix> fix = solutionFix(*row, *t_ns)) {
      feed.push({0, *fix});
    } else {
      feed.rejected(0, "no_fix", "");
    }
  }

  LineReader lines_;
  std::vector<std::string> titles_;
};

}  // namespace

bool isRtklibSolution(const std::filesystem::path& file, std::string_view head) {
  if (head.empty()) return false;
  for (LineReader lines(file); lines.next();) {
    const std::string_view line = trimmed(lines.line());
    if (isSolutionTitles(line)) return true;
    if (!line.empty() && !line.starts_with('%')) break;
  }
  return false;
}

std::unique_ptr<Source> openRtklibSolution(const std::filesystem::path& file, const RecordingOptions& options) {
  return openStreamLog({.file = file,
                        .sensors = {{.name = "gnss0", .spec = GnssSpec()}},
                        .start_pass = [&] { return std::make_unique<SolutionPass>(file); }},
                       options);
}

}  // namespace reckon
