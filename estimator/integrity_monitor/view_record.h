#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "estimator/sensors/camera/camera.h"

namespace reckon {

/// A few numbers that stand for what a camera sees, by rising key. Empty if it sees too little to tell motion by.
using ViewDigest = std::vector<std::pair<std::uint64_t, double>>;

/// The means of a grid of small blocks.
ViewDigest digestOf(const Image& image);
/// The pixel coordinates of the oldest tracks.
ViewDigest digestOf(const FrameTracks& frame, std::size_t view);

/// Tells a view that changes from one that stays the same but for noise.
class ViewRecord {
 public:
  enum class Change { kNone, kNoise, kMotion };

  Change add(ViewDigest view);

  /// Whether most of the view changed in each of the last frames that differed at all.
  bool wasChanging() const;
  /// Whether most of it moves now, which passing traffic seldom brings about.
  bool showsEgoMotion() const;
  /// Whether it went from ego-motion to its present stillness within one frame.
  bool stoppedAbruptly() const { return stopped_abruptly_; }

 private:
  ViewDigest last_;
  ViewDigest reference_;  ///< The last view that showed motion.
  double noise_ = 0;      ///< The largest change in one frame since then.
  double last_median_ = 0;
  int changing_frames_ = 0;
  bool is_still_ = false;
  bool stopped_abruptly_ = false;
};

}  // namespace reckon
