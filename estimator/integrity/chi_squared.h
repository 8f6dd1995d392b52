#pragma once

namespace reckon {

/// The χ² of one to three rows that chance exceeds with this probability.
double chiSquaredQuantile(int rows, double probability);

/// The one gate on innovations. A sound measurement fails it once in 10,000.
double innovationGate(int rows);

}  // namespace reckon
