#pragma once

#include <deque>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>

#include "drivers/text/table_reader.h"
#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// What one row of a sensor's table holds. An Image has no pixels yet.
struct LoggedSample {
  Reading reading;
  std::filesystem::path image_file;
};

/// A sensor whose samples are the rows of one table.
struct SensorLog {
  Sensor sensor;
  std::filesystem::path table;
  /// Throws RowError.
  std::function<LoggedSample(const TableReader&)> parse;
  Arranger arrange = nullptr;
};

/// The size of the first image of a camera's log that can be decoded, and that image's file.
struct FirstImage {
  cv::Size size;
  std::filesystem::path file;
};

std::optional<FirstImage> firstImage(const SensorLog& log);

/// Streams the good rows of a log in the order written, and reports the others.
///
/// It looks a few rows ahead to drop a wild stamp: one that is later than most of the rows after it, while those go on
/// from the row before it. Left in, it would hold back the rest of the log. A clock that really jumps passes.
class SensorLogReader {
 public:
  struct Row {
    TimeNs t_ns = 0;
    LoggedSample sample;
    std::size_t line = 0;
  };

  SensorLogReader(SensorId id, const SensorLog& log) : id_(id), table_(log.table, log.arrange), parse_(log.parse) {}

  /// The next row, or null at the end.
  const Row* peek(Reporter& reporter);
  /// Removes the row that `peek` gave.
  Row pop();

  /// "FILE:LINE"
  std::string placeOf(const Row& row) const;
  double progress() const { return table_.lines().progress(); }

 private:
  void readAhead(Reporter& reporter);
  bool frontIsWild() const;

  SensorId id_;
  TableReader table_;
  std::function<LoggedSample(const TableReader&)> parse_;
  std::deque<Row> ahead_;
  std::optional<TimeNs> previous_ns_;
  bool has_rows_ = false;
  bool at_end_ = false;
};

}  // namespace reckon
