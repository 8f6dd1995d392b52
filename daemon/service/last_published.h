#pragma once

#include <chrono>
#include <mutex>
#include <optional>

#include "estimator/local/map_alignment.h"
#include "reckon/v1/global_pose.pb.h"
#include "reckon/v1/status.pb.h"

namespace reckon {

/// What `Status` says of the newest poses. The output thread notes them, and any thread may ask.
class LastPublished {
 public:
  void note(const v1::Odometry& message) {
    const std::lock_guard lock(mutex_);
    odom_.take(message).set_metric(message.metric());
  }

  void note(const v1::GlobalPose& message, const std::optional<Geodetic>& datum) {
    const std::lock_guard lock(mutex_);
    v1::PoseStatus& status = map_.take(message);
    status.set_metric(true);
    message.has_fix_age_s() ? status.set_fix_age_s(message.fix_age_s()) : status.clear_fix_age_s();
    status.set_heading_known(message.heading_known());
    status.set_horizontal_protection_level_m(message.horizontal_protection_level_m());
    datum_ = datum;
  }

  void fill(v1::Status& status) const {
    const std::lock_guard lock(mutex_);
    if (odom_.when) *status.mutable_odometry() = odom_.withAge();
    if (map_.when) *status.mutable_global_pose() = map_.withAge();
  }

  std::optional<Geodetic> datum() const {
    const std::lock_guard lock(mutex_);
    return datum_;
  }

 private:
  struct Entry {
    v1::PoseStatus status;
    std::optional<std::chrono::steady_clock::time_point> when;

    template <typename Message>
    v1::PoseStatus& take(const Message& message) {
      when = std::chrono::steady_clock::now();
      status.set_quality(message.quality());
      *status.mutable_sensors_in_use() = message.sensors_in_use();
      return status;
    }

    v1::PoseStatus withAge() const {
      v1::PoseStatus aged = status;
      aged.set_age_s(std::chrono::duration<double>(std::chrono::steady_clock::now() - *when).count());
      return aged;
    }
  };

  mutable std::mutex mutex_;
  Entry odom_;
  Entry map_;
  std::optional<Geodetic> datum_;
};

}  // namespace reckon
