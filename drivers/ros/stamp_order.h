#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "drivers/ros/bag.h"

namespace reckon::ros {

/// Takes messages in the order in which they were logged, and gives them in that of their stamps. Each sensor's keep
/// their order, and at equal stamps images come last.
///
/// A stamp counts only within half a second of when its message arrived. So a wild stamp, or a sensor on another clock,
/// holds nothing back, and reaches the pipeline as it would have done live.
class StampOrder {
 public:
  struct Entry {
    SensorId sensor = 0;
    bool is_image = false;
    TimeNs stamp_ns = 0;  ///< As the sensor gave it.
    TimeNs order_ns = 0;  ///< The stamp on the common clock.
    std::string data;
  };

  explicit StampOrder(std::size_t sensors) : queues_(sensors) {}

  /// `arrival_ns` is the log time, on the common clock.
  void push(Entry entry, TimeNs arrival_ns);

  /// The earliest, if nothing can still come before it.
  std::optional<Entry> pop(bool is_at_end);

 private:
  std::vector<std::deque<Entry>> queues_;
  TimeNs arrival_ns_ = 0;
  std::size_t held_bytes_ = 0;
};

}  // namespace reckon::ros
