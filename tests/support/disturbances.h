#pragma once

#include <array>
#include <functional>

#include <gtest/gtest.h>

#include "estimator/geometry/so3.h"
#include "tests/support/global_run.h"

namespace reckon {

/// What steel nearby makes of the field, in µT. Neither its strength nor its dip shows the last.
inline const std::array<std::function<Vector3(const Vector3&)>, 3> kFieldsNearSteel{
    [](const Vector3& field_ut) -> Vector3 { return field_ut + Vector3(25, -20, -15); },
    [](const Vector3& field_ut) -> Vector3 { return so3::exp(Vector3(0.5, 0, 0)) * field_ut; },
    [](const Vector3& field_ut) -> Vector3 { return so3::aboutZ(0.7) * field_ut; }};

/// Gives the drive a magnetometer, whose 400 samples from 20 s to 60 s are disturbed.
inline void passSteel(TestDrive& drive, const std::function<Vector3(const Vector3&)>& disturb) {
  drive.simulator.magnetometer.enabled = true;
  drive.during<MagnetometerSample>(20, 60, [disturb](MagnetometerSample& sample) {
    sample.field_ut = disturb(sample.field_ut);
    return true;
  });
}

/// Gives the drive a barometer, and has `run` estimate it in calm air, with a door slammed, with a window opened and in
/// a storm.
template <typename Drive, typename Run>
void expectPressureNotToDragTheHeight(Drive drive, const Run& run) {
  drive.simulator.barometer.enabled = true;
  drive.simulator.gnss.sigma_vertical_m = 1;
  const auto height_error_m = [&](const std::function<double(double)>& added_pa) {
    drive.edit = [added_pa](Measurement& measurement, double t_s) {
      if (auto* sample = std::get_if<BarometerSample>(&measurement.reading)) sample->pressure_pa += added_pa(t_s);
      return true;
    };
    return run(drive).liveMisses(10).height_rms_m;
  };
  const double calm_m = height_error_m([](double /*t_s*/) { return 0; });
  EXPECT_LT(height_error_m([](double t_s) { return t_s > 60 && t_s < 61.5 ? 150 : 0; }), calm_m + 0.1);
  EXPECT_LT(height_error_m([](double t_s) { return t_s > 60.4 ? 60 : 0; }), calm_m + 0.2) << "60 Pa are 5 m";
  EXPECT_LT(height_error_m([](double t_s) { return -t_s * 400 / 3600; }), calm_m + 0.5) << "a storm: 4 hPa an hour";
}

}  // namespace reckon
