#include "estimator/geodesy/magnetic_model.h"

#include <algorithm>
#include <sstream>
#include <string>
#include <vector>

#include <GeographicLib/Geocentric.hpp>
#include <GeographicLib/SphericalHarmonic1.hpp>

#include "wmm_text.h"

namespace reckon::wmm {
namespace {

constexpr int kDegree = 12;
constexpr double kReferenceRadiusM = 6'371'200;
constexpr double kLifeYears = 5;
constexpr double kMicroteslaPerNanotesla = 1e-3;

/// Gauss coefficients in nT, in GeographicLib's order: by order, then by degree, and no sines of order 0.
struct Coefficients {
  static constexpr int kCount = (kDegree + 1) * (kDegree + 2) / 2;

  std::vector<double> cosine = std::vector<double>(kCount);
  std::vector<double> sine = std::vector<double>(kCount - kDegree - 1);

  void set(int degree, int order, double g, double h) {
    const int index = order * kDegree - order * (order - 1) / 2 + degree;
    cosine.at(index) = g;
    if (order > 0) sine.at(index - kDegree - 1) = h;
  }
};

struct Model {
  double epoch = 0;
  Coefficients at_epoch;
  Coefficients per_year;
};

Model readModel() {
  Model model;
  std::istringstream text(kCoefficientText);
  std::string rest_of_title;
  std::getline(text >> model.epoch, rest_of_title);
  int degree = 0;
  int order = 0;
  for (double g = 0, h = 0, g_rate = 0, h_rate = 0; text >> degree >> order >> g >> h >> g_rate >> h_rate;) {
    model.at_epoch.set(degree, order, g, h);
    model.per_year.set(degree, order, g_rate, h_rate);
  }
  return model;
}

const Model& model() {
  static const Model instance = readModel();
  return instance;
}

}  // namespace

Years years() { return {model().epoch, model().epoch + kLifeYears}; }

double decimalYear(TimeNs unix_ns) {
  constexpr double kUnixEpochYear = 1970;
  constexpr double kYearS = 365.2425 * 86'400;
  return kUnixEpochYear + toSeconds(unix_ns) / kYearS;
}

Vector3 fieldEnu(const Geodetic& place, double decimal_year) {
  const Model& wmm = model();
  const GeographicLib::SphericalHarmonic1 potential(wmm.at_epoch.cosine, wmm.at_epoch.sine, kDegree,
                                                    wmm.per_year.cosine, wmm.per_year.sine, kDegree, kReferenceRadiusM,
                                                    GeographicLib::SphericalHarmonic1::SCHMIDT);
  Vector3 p_ecef;
  std::vector<double> R_ecef_enu_by_rows(Matrix3::SizeAtCompileTime);
  GeographicLib::Geocentric::WGS84().Forward(place.latitude_deg, place.longitude_deg, place.height_m, p_ecef.x(),
                                             p_ecef.y(), p_ecef.z(), R_ecef_enu_by_rows);
  Vector3 gradient_ecef;
  potential(std::clamp(decimal_year - wmm.epoch, 0.0, kLifeYears), p_ecef.x(), p_ecef.y(), p_ecef.z(),
            gradient_ecef.x(), gradient_ecef.y(), gradient_ecef.z());
  const Matrix3 R_enu_ecef(R_ecef_enu_by_rows.data());
  return -kReferenceRadiusM * kMicroteslaPerNanotesla * (R_enu_ecef * gradient_ecef);
}

}  // namespace reckon::wmm
