#include "drivers/folder/column_titles.h"

#include <array>
#include <cctype>

#include <boost/algorithm/string/replace.hpp>

#include "drivers/device_units.h"

namespace reckon {
namespace {

enum class Dimension { kNone, kTime, kLength, kAngle, kSpeed, kAngularRate, kAcceleration, kPressure, kField };

/// Lists hold plain words, with a space on both sides of each.
struct TitleUnit {
  Dimension dimension;
  double scale;
  std::string_view spellings;
};

struct TitleQuantity {
  std::string_view name;
  Dimension dimension;
  std::string_view spellings;
  std::string_view axes = {};  ///< One of which ends the title of a vector.
};

constexpr auto kTitleUnits = std::to_array<TitleUnit>({
    {Dimension::kTime, 1, " ns nsec nanos nanoseconds "},
    {Dimension::kTime, 1e3, " us usec micros microseconds "},
    {Dimension::kTime, 1e6, " ms msec millis milliseconds "},
    {Dimension::kTime, 1e9, " s sec secs seconds "},
    {Dimension::kLength, 1, " m meters metres "},
    {Dimension::kLength, 0.01, " cm "},
    {Dimension::kLength, 1e-3, " mm "},
    {Dimension::kLength, 0.3048, " ft feet "},
    {Dimension::kAngle, 1, " deg degrees "},
    {Dimension::kAngle, toDegrees(1), " rad radians "},
    {Dimension::kAngle, 1e-7, " dege7 e7 "},
    {Dimension::kSpeed, 1, " ms ms1 mps "},
    {Dimension::kSpeed, 1 / 3.6, " kmh kmh1 kph "},
    {Dimension::kSpeed, 0.44704, " mph "},
    {Dimension::kSpeed, 1852 / 3600.0, " kn kt knots "},
    {Dimension::kSpeed, 0.01, " cms cms1 "},
    {Dimension::kSpeed, 1e-3, " mms mms1 "},
    {Dimension::kAngularRate, 1, " rads rads1 radsec radps "},
    {Dimension::kAngularRate, toRadians(1), " degs degs1 degsec dps "},
    {Dimension::kAngularRate, 1e-3, " mrads mrads1 "},
    {Dimension::kAcceleration, 1, " ms2 mss mps2 "},
    {Dimension::kAcceleration, kStandardGravity, " g "},
    {Dimension::kAcceleration, 1e-3 * kStandardGravity, " mg "},
    {Dimension::kPressure, 1, " pa "},
    {Dimension::kPressure, 100, " hpa mbar "},
    {Dimension::kPressure, 1e3, " kpa "},
    {Dimension::kField, 1, " ut microtesla "},
    {Dimension::kField, 1e-3, " nt "},
    {Dimension::kField, 1e6, " t tesla "},
    {Dimension::kField, 100, " g ga gauss "},
    {Dimension::kField, 0.1, " mg mga mgauss "},
});

constexpr auto kTitleQuantities = std::to_array<TitleQuantity>({
    {"time", Dimension::kTime, " time timestamp t stamp datetime "},
    {"gyro", Dimension::kAngularRate, " wrss w g gyr gyro gyroscope omega angularvelocity angularrate ", "xyz"},
    {"accel", Dimension::kAcceleration, " arss a acc accel accelerometer acceleration linearacceleration ", "xyz"},
    {"field", Dimension::kField, " field m b mag magnetometer magneticfield ", "xyz"},
    {"position", Dimension::kLength, " prsr p t pos position ", "xyz"},
    {"rotation", Dimension::kNone, " qrs q quat quaternion orientation ", "wxyz"},
    {"velocity", Dimension::kSpeed, " v vel velocity ", "xyz"},
    {"latitude", Dimension::kAngle, " latitude lat "},
    {"longitude", Dimension::kAngle, " longitude lon long lng "},
    {"height", Dimension::kLength, " height h altitude alt elevation ele "},
    {"sigma_horizontal", Dimension::kLength, " sigmahorizontal horizontalaccuracy accuracy hacc eph "},
    {"sigma_vertical", Dimension::kLength, " sigmavertical verticalaccuracy vacc epv "},
    {"satellites", Dimension::kNone, " satellites sats nsats numsv "},
    {"velocity_east", Dimension::kSpeed, " velocityeast veleast vele ve "},
    {"velocity_north", Dimension::kSpeed, " velocitynorth velnorth veln vn "},
    {"velocity_up", Dimension::kSpeed, " velocityup velup velu vu "},
    {"hdop", Dimension::kNone, " hdop "},
    {"fix_type", Dimension::kNone, " fixtype fix status quality "},
    {"course", Dimension::kAngle, " course bearing direction cog track "},
    {"speed", Dimension::kSpeed, " speed velocity groundspeed v "},
    {"yaw_rate", Dimension::kAngularRate, " yawrate "},
    {"pressure", Dimension::kPressure, " pressure press "},
    {"temperature", Dimension::kNone, " temperature temp "},
    {"distance", Dimension::kLength, " distance range "},
    {"heading", Dimension::kAngle, " heading "},
});

/// Lower case, with letters and digits alone.
std::string plainWord(std::string_view text) {
  std::string spelled(text);
  for (const auto& [sign, letters] : {std::pair("°", "deg"), {"µ", "u"}, {"μ", "u"}, {"²", "2"}})
    boost::replace_all(spelled, sign, letters);
  std::string word;
  for (const unsigned char letter : spelled) {
    if (letter < 0x80 && std::isalnum(letter) != 0) word += static_cast<char>(std::tolower(letter));
  }
  return word;
}

bool isAmong(const std::string& word, std::string_view list) {
  return list.find(' ' + word + ' ') != std::string_view::npos;
}

std::optional<double> scaleOfUnit(const std::string& unit, Dimension dimension) {
  for (const TitleUnit& known : kTitleUnits) {
    if (known.dimension == dimension && isAmong(unit, known.spellings)) return known.scale;
  }
  return std::nullopt;
}

std::optional<ColumnTitle> titleOf(const std::string& name, const std::string& unit, std::string_view vector) {
  if (name.empty()) return std::nullopt;
  const std::string stem = name.substr(0, name.size() - 1);
  for (const TitleQuantity& known : kTitleQuantities) {
    const std::optional<double> scale = scaleOfUnit(unit, known.dimension);
    if (known.axes.empty() && isAmong(name, known.spellings)) return ColumnTitle{std::string(known.name), scale};
    if (known.axes.find(name.back()) != std::string_view::npos &&
        (stem.empty() ? known.name == vector : isAmong(stem, known.spellings)))
      return ColumnTitle{std::string(known.name) + '_' + name.back(), scale};
  }
  return std::nullopt;
}

}  // namespace

std::optional<ColumnTitle> readColumnTitle(std::string_view title, std::string_view vector) {
  const std::size_t bracket = std::min(title.find_first_of("[("), title.size());
  if (auto known = titleOf(plainWord(title.substr(0, bracket)), plainWord(title.substr(bracket)), vector)) return known;
  // Without brackets, only a unit that is known shows where the name ends.
  constexpr std::size_t kLongestName = 40;
  for (std::size_t at = title.find_first_of("_ "); at < kLongestName; at = title.find_first_of("_ ", at + 1)) {
    std::optional<ColumnTitle> known = titleOf(plainWord(title.substr(0, at)), plainWord(title.substr(at)), vector);
    if (known && known->scale) return known;
  }
  return std::nullopt;
}

}  // namespace reckon
