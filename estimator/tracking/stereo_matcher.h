#pragma once

#include <optional>
#include <vector>

#include "estimator/geometry/camera_model.h"
#include "estimator/geometry/two_view.h"
#include "estimator/sensors/frame_tracks.h"
#include "estimator/tracking/anchor_patch.h"
#include "estimator/tracking/pyramid.h"

namespace reckon {

/// Finds what the first camera of a pair sees in the second. The pair need not be rectified, nor its lenses alike.
class StereoMatcher {
 public:
  struct Match {
    PatchWarp warp;
    Vector3 bearing;
    double inverse_distance;  ///< From the first camera, 1/m.
    /// Turns the shape in the first image into that in the second. A slanted surface, such as a road, shears it.
    Eigen::Matrix2f skew;
  };

  /// A feature in the first camera.
  struct Query {
    const AnchorPatch& patch;
    PatchWarp warp;
    Vector3 bearing;
  };

  StereoMatcher(const CameraModel& first, const CameraModel& second, const Pose& T_second_first,
                double epipolar_tolerance_px);

  /// Looks near where the match of the frame before would now be.
  std::optional<Match> follow(const Pyramid& first, const Pyramid& second, const Query& query,
                              const Match& before) const;

  /// Searches along the epipolar curve, and refuses a feature that fits in two places, or whose match fits
  /// another place better: its true match may be hidden.
  std::optional<Match> search(const Pyramid& first, const Pyramid& second, const Query& query);

  /// Whether the second camera sees far scenery in that direction of the first.
  bool isInView(const Vector3& bearing) const { return forward_.pixelAt(bearing, 0).has_value(); }

  /// The matches that `search` has refused only because they lie off their epipolar curves.
  const std::vector<BearingPair>& strays() const { return strays_; }

 private:
  /// The way from one camera of the pair to the other.
  struct Transfer {
    CameraModel to;
    Pose T_to_from;

    double inverseDistancePerPx() const { return to.radiansPerPixel() / T_to_from.translation.norm(); }
    std::optional<Pixel> pixelAt(const Vector3& bearing, double inverse_distance) const;
    /// The one place on the epipolar curve where the patch at `start` fits well, to a pixel of `level`.
    std::optional<Pixel> scan(const Pyramid& from_image, const Pixel& start, const Vector3& bearing,
                              const Pyramid& to_image, int level) const;
  };

  /// How the lenses and their attitudes distort far scenery from the first image to the second.
  std::optional<Eigen::Matrix2f> skewAt(const Vector3& bearing) const;
  std::optional<Match> refine(const Pyramid& second, const Query& query, const PatchWarp& guess) const;
  bool isOnCurve(const Query& query, const Match& match) const;

  Transfer forward_;
  Transfer backward_;
  Matrix3 essential_;
  double tolerance_rad_;
  std::vector<BearingPair> strays_;
};

}  // namespace reckon
