#include "clients/cli/path_export.h"

#include <cmath>
#include <fstream>
#include <utility>
#include <vector>

#include <fmt/chrono.h>
#include <fmt/core.h>

#include "clients/cli/json.h"
#include "clients/cli/printable.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

constexpr std::string_view kHeightNote = "Heights are above the WGS84 ellipsoid, not above sea level.";
constexpr std::string_view kSeaLevelNote = "Heights are above sea level.";
constexpr std::string_view kXmlDeclaration = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
constexpr TimeNs kYear2000Ns = 946'684'800 * kSecondNs;
constexpr TimeNs kYear2100Ns = 4'102'444'800 * kSecondNs;

bool hasUnixTime(const EarthPath& path) {
  return path.poses.front().t_ns >= kYear2000Ns && path.poses.back().t_ns < kYear2100Ns;
}

std::string utcText(TimeNs t_ns) {
  return fmt::format("{:%FT%T}.{:03}Z", fmt::gmtime(t_ns / kSecondNs), t_ns % kSecondNs / kMillisecondNs);
}

std::string xmlText(std::string_view text) {
  std::string escaped;
  for (const char letter : printable(text)) {
    escaped += letter == '<' ? "&lt;" : letter == '>' ? "&gt;" : letter == '&' ? "&amp;" : std::string(1, letter);
  }
  return escaped;
}

/// The order of GeoJSON and KML.
std::string longitudeFirst(const Geodetic& place) {
  return fmt::format("{:.9f},{:.9f},{:.3f}", place.longitude_deg, place.latitude_deg, place.height_m);
}

std::vector<Geodetic> placesOf(const EarthPath& path) {
  const MapFrame frame(path.datum);
  std::vector<Geodetic> places;
  places.reserve(path.poses.size());
  for (const StampedPose& stamped : path.poses) places.push_back(frame.place(stamped.pose.translation).geodetic);
  if (!path.geoid) return places;
  for (Geodetic& place : places) {
    const std::optional<double> height_m = path.geoid->heightAboveSeaLevel(place);
    if (!height_m) throw InputError("the path leaves the area of geoid.file");
    place.height_m = *height_m;
  }
  return places;
}

std::string_view heightNote(const EarthPath& path) { return path.geoid ? kSeaLevelNote : kHeightNote; }

/// RFC 7946 has a line cut where it crosses the antimeridian, or else maps draw it round the world.
std::vector<std::vector<Geodetic>> cutAtAntimeridian(const std::vector<Geodetic>& places) {
  std::vector<std::vector<Geodetic>> lines = {{places.front()}};
  for (std::size_t index = 1; index < places.size(); ++index) {
    const Geodetic& from = places[index - 1];
    const Geodetic& to = places[index];
    if (std::abs(to.longitude_deg - from.longitude_deg) > 180) {
      const double edge_deg = std::copysign(180.0, from.longitude_deg);
      const double step_deg = to.longitude_deg + 2 * edge_deg - from.longitude_deg;
      const double share = step_deg == 0 ? 0 : (edge_deg - from.longitude_deg) / step_deg;
      const double latitude_deg = std::lerp(from.latitude_deg, to.latitude_deg, share);
      const double height_m = std::lerp(from.height_m, to.height_m, share);
      lines.back().push_back({latitude_deg, edge_deg, height_m});
      lines.push_back({{latitude_deg, -edge_deg, height_m}});
    }
    lines.back().push_back(to);
  }
  return lines;
}

/// A line needs two points, so a lone one is doubled.
std::vector<Geodetic> lineOf(const EarthPath& path) {
  std::vector<Geodetic> places = placesOf(path);
  if (places.size() == 1) places.push_back(places.front());
  return places;
}

void writeGeoJson(std::ostream& out, const EarthPath& path) {
  Json properties = {{"name", path.name}, {"description", kHeightNote}};
  if (hasUnixTime(path)) {
    properties["start"] = utcText(path.poses.front().t_ns);
    properties["end"] = utcText(path.poses.back().t_ns);
  }
  const std::vector<std::vector<Geodetic>> lines = cutAtAntimeridian(lineOf(path));
  const bool is_cut = lines.size() > 1;
  out << R"({"type":"FeatureCollection","features":[{"type":"Feature","properties":)" << toText(properties)
      << R"(,"geometry":{"type":)"
      << (is_cut ? R"("MultiLineString","coordinates":[)" : R"("LineString","coordinates":)");
  for (const char* before_line = "["; const std::vector<Geodetic>& line : lines) {
    out << std::exchange(before_line, ",[");
    for (const char* before = "\n["; const Geodetic& place : line) {
      out << std::exchange(before, ",\n[") << longitudeFirst(place) << "]";
    }
    out << "]";
  }
  out << (is_cut ? "]" : "") << "}}]}\n";
}

void writeGpx(std::ostream& out, const EarthPath& path) {
  out << kXmlDeclaration << R"(<gpx version="1.1" creator="reckon" xmlns="http://www.topografix.com/GPX/1/1">)"
      << fmt::format("\n<trk><name>{}</name><desc>{}</desc><trkseg>\n", xmlText(path.name), heightNote(path));
  const std::vector<Geodetic> places = placesOf(path);
  for (std::size_t index = 0; index < places.size(); ++index) {
    const Geodetic& place = places[index];
    out << fmt::format(R"(<trkpt lat="{:.9f}" lon="{:.9f}"><ele>{:.3f}</ele>)", place.latitude_deg, place.longitude_deg,
                       place.height_m);
    if (hasUnixTime(path)) out << "<time>" << utcText(path.poses[index].t_ns) << "</time>";
    out << "</trkpt>\n";
  }
  out << "</trkseg></trk>\n</gpx>\n";
}

/// KML's `absolute` heights are above sea level, which is up to 107 m from the ellipsoid: so without a geoid the
/// line lies on the ground.
void writeKml(std::ostream& out, const EarthPath& path) {
  out << kXmlDeclaration << R"(<kml xmlns="http://www.opengis.net/kml/2.2">)"
      << fmt::format("\n<Document><Placemark><name>{}</name><description>{}</description>\n", xmlText(path.name),
                     heightNote(path));
  if (hasUnixTime(path)) {
    out << fmt::format("<TimeSpan><begin>{}</begin><end>{}</end></TimeSpan>\n", utcText(path.poses.front().t_ns),
                       utcText(path.poses.back().t_ns));
  }
  out << "<Style><LineStyle><color>ffc0d938</color><width>3</width></LineStyle></Style>\n"
      << fmt::format("<LineString><tessellate>1</tessellate><altitudeMode>{}</altitudeMode><coordinates>\n",
                     path.geoid ? "absolute" : "clampToGround");
  for (const Geodetic& place : lineOf(path)) out << longitudeFirst(place) << "\n";
  out << "</coordinates></LineString></Placemark></Document>\n</kml>\n";
}

}  // namespace

std::string exportFileName(std::string_view format) { return fmt::format("path.{}", format); }

void exportPath(const EarthPath& path, std::string_view format, const std::filesystem::path& folder) {
  const std::filesystem::path file = folder / exportFileName(format);
  std::ofstream out(file);
  if (format == "geojson") writeGeoJson(out, {path.name, path.poses, path.datum});  // Its heights are ellipsoidal.
  if (format == "gpx") writeGpx(out, path);
  if (format == "kml") writeKml(out, path);
  if (!out.flush()) throw InputError(fmt::format("{}: cannot be written", file.string()));
}

}  // namespace reckon
