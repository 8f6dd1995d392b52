#pragma once

#include "estimator/core/time.h"
#include "estimator/geodesy/map_frame.h"

/// NOAA's World Magnetic Model. Its coefficients, WMM.COF, are built into the program.
namespace reckon::wmm {

/// The decimal years that the model is made for.
struct Years {
  double first;
  double last;
};

Years years();

/// The decimal year of a Unix time.
double decimalYear(TimeNs unix_ns);

/// The Earth's field in µT, along east, north and up at `place`. A year outside `years()` counts as the nearest inside.
Vector3 fieldEnu(const Geodetic& place, double decimal_year);

}  // namespace reckon::wmm
