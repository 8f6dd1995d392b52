#include <fstream>
#include <sstream>

#include <gtest/gtest.h>

#include "estimator/core/errors.h"
#include "estimator/geodesy/atmosphere.h"
#include "estimator/geodesy/magnetic_model.h"
#include "estimator/geodesy/map_frame.h"
#include "tests/support/shared_data.h"

namespace reckon {
namespace {

TEST(MagneticModel, MatchesThePublishedTestValuesToATenthOfANanotesla) {
  REQUIRE_SHARED_DATA();
  std::ifstream file(sharedFolder() / "formats/wmm/WMM2025_TEST_VALUES.txt");
  int points = 0;
  double worst_nt = 0;
  for (std::string line; std::getline(file, line);) {
    double year = 0;
    double height_km = 0;
    double unused = 0;
    Geodetic place;
    Vector3 north_east_down_nt;
    if (!(std::istringstream(line) >> year >> height_km >> place.latitude_deg >> place.longitude_deg >> unused >>
          unused >> unused >> north_east_down_nt.x() >> north_east_down_nt.y() >> north_east_down_nt.z())) {
      continue;
    }
    place.height_m = 1000 * height_km;
    const Vector3 enu_nt = 1000 * wmm::fieldEnu(place, year);
    worst_nt = std::max(worst_nt, (Vector3(enu_nt.y(), enu_nt.x(), -enu_nt.z()) - north_east_down_nt).norm());
    ++points;
  }
  RecordProperty("worst_nt", std::to_string(worst_nt));
  EXPECT_EQ(points, 100);
  EXPECT_LT(worst_nt, 0.1);
}

TEST(MagneticModel, AYearOutsideCountsAsTheNearestInside) {
  const Geodetic place{47, 8, 500};
  EXPECT_EQ(wmm::fieldEnu(place, 1970), wmm::fieldEnu(place, 2025));
  EXPECT_EQ(wmm::fieldEnu(place, 2040), wmm::fieldEnu(place, 2030));
  EXPECT_NEAR(wmm::decimalYear(1'782'864'000 * kSecondNs), 2026.496, 0.003) << "1 July 2026";
}

TEST(MapFrame, AQuarterOfTheWayRoundTheEquatorEastIsUp) {
  constexpr double kEquatorRadiusM = 6'378'137;
  const MapFrame frame({0, 135, 0});
  const Vector3 p_map = frame.toMap({0, -135, 0});
  EXPECT_LT((p_map - kEquatorRadiusM * Vector3(1, 0, -1)).norm(), 1e-6);
  const MapFrame::Place place = frame.place(p_map);
  EXPECT_NEAR(place.geodetic.longitude_deg, -135, 1e-12);
  EXPECT_NEAR(place.geodetic.height_m, 0, 1e-6);
  EXPECT_LT((place.R_map_enu.col(2) - Vector3::UnitX()).norm(), 1e-12);
  EXPECT_LT((place.R_map_enu.col(1) - Vector3::UnitY()).norm(), 1e-12);
}

TEST(Geodetic, ReadsADatumAndRefusesAnythingElse) {
  const Geodetic datum = Geodetic::parse("-33.9, 151.2, 25");
  EXPECT_EQ(Vector3(datum.latitude_deg, datum.longitude_deg, datum.height_m), Vector3(-33.9, 151.2, 25));
  for (const char* text : {"", "1,2", "1,2,3,4", "1 2 3", "91,0,0", "0,181,0", "nan,0,0", "1,2,3m"}) {
    EXPECT_THROW(Geodetic::parse(text), ConfigError) << text;
  }
}

TEST(Atmosphere, MatchesTheStandardTable) {
  EXPECT_NEAR(atmosphere::pressurePa(1000), 89'874.6, 0.5);
  EXPECT_NEAR(atmosphere::heightM(54'019.9), 5000, 0.1);
}

}  // namespace
}  // namespace reckon
