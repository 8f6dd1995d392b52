#pragma once

#include <map>

#include "estimator/checks/finding.h"

namespace reckon::checks {

/// The stamps of one sensor, and the samples that could not be read, in bounded memory.
class StampRecord {
 public:
  void add(TimeNs t_ns);
  void addRejected(std::string_view reason, std::string_view detail);

  /// Whether there are stamps, and they count nanoseconds. Without that, nothing else about the sensor can be judged.
  bool isUsable(const Sensor& sensor) const;

  TimeNs first() const { return opening_.front(); }
  TimeNs last() const { return last_ns_; }
  /// The first few thousand that rise.
  const std::vector<TimeNs>& opening() const { return opening_; }
  /// The mean interval, gaps aside. Zero if there is none.
  double periodS() const;

  /// One that is fine, or one for each of samples, unit, rate, jitter, gaps and order that is not.
  Findings findings(const Sensor& sensor) const;

 private:
  struct Intervals {
    double count = 0;
    double sum_s = 0;
    double sum_of_squares = 0;
  };

  Intervals between(double shortest_s, double longest_s) const;
  double gapAboveS() const;
  double jitterS() const;
  std::optional<Unit> wrongUnit(const Sensor& sensor) const;
  Finding samples() const;
  Finding rate(const Sensor& sensor) const;
  Finding jitter() const;
  Finding gaps(bool must_be_steady) const;
  Finding order() const;

  std::vector<TimeNs> opening_;
  TimeNs last_ns_ = 0;
  std::map<long, Intervals> histogram_;  ///< By the interval's logarithm.
  double longest_s_ = 0;
  std::size_t count_ = 0;
  std::size_t repeated_ = 0;
  std::size_t backward_ = 0;
  std::size_t rejected_ = 0;
  std::string first_rejection_;
};

/// A sensor with what was kept of its samples.
template <typename Record>
struct Recorded {
  const Sensor& sensor;
  const StampRecord& stamps;
  Record& record;
};

}  // namespace reckon::checks
