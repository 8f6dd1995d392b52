#pragma once

#include <cstdint>
#include <optional>

#include "estimator/sensors/camera/camera.h"

namespace reckon {

/// Makes one camera's 16-bit images 8-bit. A thermal camera uses some hundreds of its 65,536 counts, so the range that
/// the scene fills is spread over the grey levels.
///
/// A tracker compares each image with the last, so the mapping is held while it fits, and then follows slowly. It leaps
/// only when much of the image would be clipped.
class ContrastMapper {
 public:
  /// Leaves any other image as it is.
  void apply(Image& image);

 private:
  /// The counts that become black and white.
  struct Levels {
    double black = 0;
    double white = 0;
  };

  void adapt(const Image& image);

  std::optional<Levels> levels_;
  TimeNs last_ns_ = 0;
  std::uint64_t last_sum_ = 0;
};

}  // namespace reckon
