#include "estimator/window/start/two_view_motions.h"

#include <algorithm>

#include <opencv2/calib3d.hpp>

#include "estimator/window/tuning.h"

namespace reckon {
namespace {

Pose motionFrom(const cv::Matx33d& rotation, const cv::Vec3d& translation) {
  return {Quaternion(Matrix3(rotation.val).transpose()).normalized(), Vector3(translation.val).normalized()};
}

bool putsMostAhead(const Pose& T_second_first, std::span<const BearingPair> pairs) {
  const auto ahead = std::count_if(pairs.begin(), pairs.end(),
                                   [&](const BearingPair& pair) { return inverseDistance(T_second_first, pair) > 0; });
  return T_second_first.isFinite() && ahead >= kLone.min_share * pairs.size();
}

}  // namespace

Quaternion bestPureRotation(std::span<const BearingPair> pairs) {
  constexpr int kIterations = 5;
  Quaternion rotation = Quaternion::Identity();
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    Matrix3 hessian = 1e-9 * Matrix3::Identity();
    Vector3 torque = Vector3::Zero();
    for (const BearingPair& pair : pairs) {
      const Vector3 turned = rotation * pair.first;
      hessian += Matrix3::Identity() - turned * turned.transpose();
      torque += turned.cross(pair.second);
    }
    rotation = so3::exp(hessian.inverse() * torque) * rotation;
  }
  return rotation;
}

std::vector<Pose> twoViewMotions(std::span<const BearingPair> pairs, double tolerance_rad) {
  std::vector<cv::Point2d> first;
  std::vector<cv::Point2d> second;
  for (const BearingPair& pair : pairs) {
    if (std::min(pair.first.z(), pair.second.z()) < kLone.min_axis_cosine) continue;
    first.emplace_back(pair.first.x() / pair.first.z(), pair.first.y() / pair.first.z());
    second.emplace_back(pair.second.x() / pair.second.z(), pair.second.y() / pair.second.z());
  }
  if (first.size() < kLone.min_points) return {};

  // OpenCV seeds its RANSAC alike in every call.
  std::vector<Pose> motions;
  const cv::Mat identity = cv::Mat::eye(3, 3, CV_64F);
  const cv::Mat essential = cv::findEssentialMat(first, second, identity, cv::RANSAC, kLone.confidence, tolerance_rad);
  if (essential.rows >= 3) {
    std::array<cv::Mat, 2> rotations;
    cv::Mat translation;
    cv::decomposeEssentialMat(essential.rowRange(0, 3), rotations[0], rotations[1], translation);
    for (const cv::Mat& rotation : rotations) {
      motions.push_back(motionFrom(rotation, translation));
      motions.push_back(motionFrom(rotation, -cv::Vec3d(translation)));
    }
  }
  cv::Mat on_plane;
  const cv::Mat homography = cv::findHomography(first, second, cv::RANSAC, 2 * tolerance_rad, on_plane);
  if (!homography.empty() && cv::countNonZero(on_plane) >= kLone.min_share * first.size()) {
    std::vector<cv::Mat> rotations;
    std::vector<cv::Mat> translations;
    std::vector<cv::Mat> normals;
    cv::decomposeHomographyMat(homography, identity, rotations, translations, normals);
    for (std::size_t i = 0; i < rotations.size(); ++i) motions.push_back(motionFrom(rotations[i], translations[i]));
  }
  std::erase_if(motions, [&](const Pose& motion) { return !putsMostAhead(motion, pairs); });
  return motions;
}

}  // namespace reckon
