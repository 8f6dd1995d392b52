#include "estimator/integrity/chi_squared.h"

#include <array>

#include <boost/math/distributions/chi_squared.hpp>

namespace reckon {

double chiSquaredQuantile(int rows, double probability) {
  return boost::math::quantile(boost::math::complement(boost::math::chi_squared(rows), probability));
}

double innovationGate(int rows) {
  constexpr double kFalseAlarm = 1e-4;
  static const std::array kGates{chiSquaredQuantile(1, kFalseAlarm), chiSquaredQuantile(2, kFalseAlarm),
                                 chiSquaredQuantile(3, kFalseAlarm)};
  return kGates.at(rows - 1);
}

}  // namespace reckon
