#include "estimator/checks/cameras/mounting.h"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "estimator/checks/imu_axes.h"
#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"

namespace reckon::checks {
namespace {

constexpr double kRotationWarningDeg = 1.5;
constexpr double kRotationFaultDeg = 3;
constexpr double kMostRotationSigmaDeg = 1.5;
/// A guess that is further out than this is simply wrong, and no better than any other.
constexpr double kWrongDeg = 8;

struct Mistakes {
  enum class Swap { kNone, kAll, kPoses };

  Swap swap = Swap::kNone;
  unsigned inverted_cameras = 0;  ///< A bit for each.
  bool inverted_imu = false;

  bool inverts(std::size_t camera) const { return (inverted_cameras >> camera & 1U) != 0; }
};

StereoFit stereoFit(const Mounting& mounting, const StereoRecord& stereo) {
  return stereo.fit({mounting.cameras[0], mounting.cameras[1]});
}

Quaternion cameraFromImu(const Mounting& mounting, std::size_t camera) {
  return mounting.cameras[camera].T_body_sensor.rotation.conjugate() * mounting.imu->T_body_sensor.rotation;
}

/// The angle between the turns that the mounting predicts and those that were seen. Unlike the angle between two
/// rotations, it holds even if all turns were about one axis.
double disagreementDeg(const Mounting& mounting, const MountingEvidence& evidence) {
  double worst = 0;
  for (std::size_t camera = 0; camera < evidence.turns.size(); ++camera) {
    const std::optional<SeriesFit>& fit = evidence.turns[camera];
    if (!fit) continue;
    const Matrix3 axes = cameraFromImu(mounting, camera).toRotationMatrix() * mounting.gyro_signs.asDiagonal();
    const double cosine = axes.cwiseProduct(fit->covariance).sum() / fit->axes.cwiseProduct(fit->covariance).sum();
    worst = std::max(worst, toDegrees(std::acos(std::clamp(cosine, -1.0, 1.0))));
  }
  return worst;
}

Mounting undone(Mounting mounting, const Mistakes& mistakes) {
  std::vector<Sensor>& cameras = mounting.cameras;
  for (std::size_t camera = 0; camera < cameras.size(); ++camera) {
    if (mistakes.inverts(camera)) cameras[camera].T_body_sensor = cameras[camera].T_body_sensor.inverse();
  }
  if (mistakes.inverted_imu) mounting.imu->T_body_sensor = mounting.imu->T_body_sensor.inverse();
  if (mistakes.swap != Mistakes::Swap::kNone) std::swap(cameras[0].T_body_sensor, cameras[1].T_body_sensor);
  if (mistakes.swap == Mistakes::Swap::kAll) std::swap(cameras[0].spec, cameras[1].spec);
  return mounting;
}

std::vector<Mistakes> possibleMistakes(const Mounting& mounting, const MountingEvidence& evidence) {
  using enum Mistakes::Swap;
  std::vector<Mistakes::Swap> swaps = {kNone};
  if (evidence.stereo != nullptr) {
    const CameraModel& first = std::get<CameraSpec>(mounting.cameras[0].spec).model;
    const CameraModel& second = std::get<CameraSpec>(mounting.cameras[1].spec).model;
    if (first.width_px == second.width_px && first.height_px == second.height_px) swaps.push_back(kAll);
    swaps.push_back(kPoses);
  }
  std::vector<Mistakes> possible;
  for (const Mistakes::Swap swap : swaps) {
    for (unsigned inverted = 0; inverted < 1U << mounting.cameras.size(); ++inverted) {
      possible.push_back({swap, inverted});
    }
    if (mounting.imu) possible.push_back({swap, 0, true});
  }
  return possible;
}

/// Gives the mounting its best signs, and their cost in degrees.
double chooseSigns(Mounting& mounting, const MountingEvidence& evidence) {
  constexpr double kMirrorCost = 1;
  // The camera-IMU rotation can be anything, but only a mirror changes the handedness.
  const auto is_left_handed = [](const std::optional<SeriesFit>& fit) {
    return fit && toDegrees(fit->turn_sigma_rad) < kMostRotationSigmaDeg && fit->axes.determinant() < 0 &&
           (fit->axes - so3::bestFit(fit->covariance)).cwiseProduct(fit->covariance).sum() * fit->scale >
               4 * fit->misfit;
  };
  const bool needs_mirror = std::ranges::any_of(evidence.turns, is_left_handed);
  Vector3 best = Vector3::Ones();
  double least = std::numeric_limits<double>::max();
  for (const Vector3& signs : allSigns()) {
    if (needs_mirror && signs.prod() > 0) continue;
    mounting.gyro_signs = signs;
    const double degrees = disagreementDeg(mounting, evidence);
    const double cost = std::min(degrees, kWrongDeg + degrees / 1000) + kMirrorCost * (3 - signs.sum()) / 2;
    if (cost >= least) continue;
    least = cost;
    best = signs;
  }
  mounting.gyro_signs = best;
  return least;
}

/// In degrees, or what counts as much. Each mistake must earn its place.
double costOf(const Mistakes& mistakes, Mounting& mended, const MountingEvidence& evidence) {
  constexpr double kMistakeCost = 0.5;
  constexpr double kOddMistakeCost = 0.7;
  constexpr double kBadStereoCost = 2 * kWrongDeg;
  const bool inverts_all = mistakes.inverted_cameras + 1 == 1U << mended.cameras.size();
  double cost = chooseSigns(mended, evidence);
  if (mistakes.inverted_cameras != 0 || mistakes.inverted_imu) cost += inverts_all ? kMistakeCost : kOddMistakeCost;
  if (mistakes.swap != Mistakes::Swap::kNone) {
    cost += mistakes.swap == Mistakes::Swap::kAll ? kMistakeCost : kOddMistakeCost;
  }
  if (evidence.stereo == nullptr) return cost;
  const StereoFit fit = stereoFit(mended, *evidence.stereo);
  return cost + (fit.verdict() == Verdict::kFault ? kBadStereoCost : fit.epipolar_px);
}

std::string stereoWords(const StereoFit& fit) {
  return fmt::format("the epipolar error is {:.2f} px, with {:.0f} % of the points behind the cameras", fit.epipolar_px,
                     100 * fit.behind_share);
}

Finding inversionFinding(const Mistakes& mistakes, const Mounting& given, const Mounting& mended,
                         const MountingEvidence& evidence) {
  Finding finding{.check = "inverted_transform"};
  const auto blame = [&](const Sensor& sensor) {
    finding.sensors.push_back(sensor.name);
    finding.corrections.push_back(poseCorrection(sensor));
  };
  for (std::size_t camera = 0; camera < mended.cameras.size(); ++camera) {
    if (mistakes.inverts(camera)) blame(mended.cameras[camera]);
  }
  if (mistakes.inverted_imu) blame(*mended.imu);
  if (const double degrees = disagreementDeg(given, evidence); degrees > kRotationFaultDeg || !evidence.stereo) {
    finding.value = degrees;
    finding.unit = "deg";
    finding.message = fmt::format(
        "T_BS is inverted: as given, camera and gyroscope disagree by {:.0f}°, and with its inverse by {:.1f}°",
        degrees, disagreementDeg(mended, evidence));
  } else {
    const StereoFit fit = stereoFit(given, *evidence.stereo);
    finding.value = fit.epipolar_px;
    finding.unit = "px";
    finding.message = fmt::format("T_BS is inverted: as given, {}; its inverse fits", stereoWords(fit));
  }
  finding.grade(Verdict::kFault, "T_BS takes points from the sensor to the body. Kalibr's T_cam_imu is the reverse.");
  return finding;
}

Finding swapFinding(const Mistakes& mistakes, const Mounting& given, const Mounting& mended,
                    const StereoRecord& stereo) {
  const StereoFit fit = stereoFit(given, stereo);
  const bool is_all = mistakes.swap == Mistakes::Swap::kAll;
  Finding finding{.check = "swapped_cameras", .value = fit.epipolar_px, .unit = "px"};
  finding.message = fmt::format("{} swapped: as given, {}; exchanged, the error is {:.2f} px",
                                is_all ? "left and right are" : "their T_BS are", stereoWords(fit),
                                stereoFit(mended, stereo).epipolar_px);
  finding.grade(Verdict::kFault,
                is_all ? "Exchange the two cameras' images, or their calibrations." : "Exchange them.");
  for (const Sensor& camera : mended.cameras) {
    finding.sensors.push_back(camera.name);
    finding.corrections.push_back(poseCorrection(camera));
    if (is_all) finding.lenses.push_back({camera.name, std::get<CameraSpec>(camera.spec).model});
  }
  return finding;
}

/// The turn, in the body's frame, that takes a camera from where it is said to be to where the gyroscope has it.
Quaternion missingTurn(const Mounting& mounting, std::size_t camera, const SeriesFit& fit) {
  const Quaternion R_camera_imu(so3::bestFit(fit.covariance * mounting.gyro_signs.asDiagonal()));
  return mounting.imu->T_body_sensor.rotation * R_camera_imu.conjugate() *
         mounting.cameras[camera].T_body_sensor.rotation.conjugate();
}

/// A pair that fits together turns as one, about the IMU. Otherwise each camera that is out turns where it stands.
void turnCameras(Mounting& mounting, const MountingEvidence& evidence, const std::vector<Quaternion>& turns) {
  std::vector<Sensor>& cameras = mounting.cameras;
  if (evidence.stereo != nullptr && stereoFit(mounting, *evidence.stereo).verdict() != Verdict::kFault) {
    const Quaternion turn = turns[0].slerp(0.5, turns[1]);
    const Vector3& pivot = mounting.imu->T_body_sensor.translation;
    for (Sensor& camera : cameras) camera.T_body_sensor = Pose{turn, pivot - turn * pivot} * camera.T_body_sensor;
    return;
  }
  const bool are_alike = toDegrees(turns.front().angularDistance(turns.back())) < kRotationWarningDeg;
  for (std::size_t camera = 0; camera < cameras.size(); ++camera) {
    const Quaternion turn = are_alike ? turns.front().slerp(0.5, turns.back()) : turns[camera];
    Quaternion& rotation = cameras[camera].T_body_sensor.rotation;
    if (toDegrees(so3::log(turn).norm()) > kRotationWarningDeg) rotation = (turn * rotation).normalized();
  }
}

/// Turns one camera of the pair to fit the other, if that mends the stereo.
bool alignPair(Mounting& mounting, const StereoRecord& stereo, std::size_t moved) {
  Mounting tried = mounting;
  StereoPair pair = {mounting.cameras[0], mounting.cameras[1]};
  const Quaternion turn = stereo.bestSecondPose(pair).rotation * pair[1].T_body_sensor.rotation.conjugate();
  Quaternion& rotation = tried.cameras[moved].T_body_sensor.rotation;
  rotation = ((moved == 1 ? turn : turn.conjugate()) * rotation).normalized();
  if (stereoFit(tried, stereo).verdict() != Verdict::kFine) return false;
  mounting = std::move(tried);
  return true;
}

Finding rotationFinding(Mounting& mounting, const MountingEvidence& evidence) {
  Finding finding{.check = "camera_imu_rotation"};
  std::vector<Quaternion> turns;
  std::vector<double> angles_deg;
  double sigma_deg = 0;
  for (std::size_t camera = 0; camera < mounting.cameras.size(); ++camera) {
    finding.sensors.push_back(mounting.cameras[camera].name);
    const std::optional<SeriesFit>& fit = evidence.turns[camera];
    turns.push_back(fit ? missingTurn(mounting, camera, *fit) : Quaternion::Identity());
    angles_deg.push_back(toDegrees(so3::log(turns.back()).norm()));
    if (fit) sigma_deg = std::max(sigma_deg, toDegrees(fit->turn_sigma_rad));
  }
  finding.sensors.push_back(mounting.imu->name);
  finding.unit = "deg";
  if (sigma_deg > kMostRotationSigmaDeg) {
    finding.value = disagreementDeg(mounting, evidence);
    finding.message = fmt::format("it turned about one axis only, on which T_BS is {:.1f}° out", *finding.value);
    finding.grade(*finding.value > 2 * kWrongDeg ? Verdict::kFault : Verdict::kCannotJudge,
                  "Turn it about two axes at least, to measure the rotation.");
    return finding;
  }
  const auto worst = static_cast<std::size_t>(std::ranges::max_element(angles_deg) - angles_deg.begin());
  finding.value = angles_deg[worst];
  finding.message = fmt::format("the camera-IMU rotation is {:.2f}° ± {:.2f}° from T_BS", *finding.value, sigma_deg);
  if (!finding.grade(verdictOn(*finding.value - 2 * sigma_deg, kRotationWarningDeg, kRotationFaultDeg),
                     "Calibrate the cameras with the IMU. Until then, use the measured rotation.")) {
    return finding;
  }
  turnCameras(mounting, evidence, turns);
  if (evidence.stereo != nullptr && stereoFit(mounting, *evidence.stereo).verdict() != Verdict::kFine) {
    alignPair(mounting, *evidence.stereo, worst);
  }
  for (const Sensor& camera : mounting.cameras) finding.corrections.push_back(poseCorrection(camera));
  return finding;
}

Finding epipolarFinding(Mounting& mounting, const MountingEvidence& evidence) {
  const StereoFit fit = stereoFit(mounting, *evidence.stereo);
  Finding finding{.check = "epipolar_error",
                  .sensors = {mounting.cameras[0].name, mounting.cameras[1].name},
                  .value = fit.epipolar_px,
                  .unit = "px",
                  .message = stereoWords(fit)};
  if (!finding.grade(fit.verdict(), "Calibrate the pair again: the lenses, and the pose of one in the other.")) {
    return finding;
  }
  const auto angle = [&](std::size_t camera) {
    const std::optional<SeriesFit>& turns = evidence.turns[camera];
    return turns ? so3::log(missingTurn(mounting, camera, *turns)).norm() : 0;
  };
  const std::size_t moved = angle(0) > angle(1) ? 0 : 1;
  if (alignPair(mounting, *evidence.stereo, moved)) {
    finding.remedy += fmt::format(" Until then, turn {} to fit.", mounting.cameras[moved].name);
    finding.corrections = {poseCorrection(mounting.cameras[moved])};
  }
  return finding;
}

}  // namespace

Findings undoCommonMistakes(Mounting& mounting, const MountingEvidence& evidence) {
  const Mounting given = mounting;
  Mistakes likeliest;
  double least = std::numeric_limits<double>::max();
  for (const Mistakes& mistakes : possibleMistakes(given, evidence)) {
    Mounting mended = undone(given, mistakes);
    const double cost = costOf(mistakes, mended, evidence);
    if (cost >= least) continue;
    least = cost;
    likeliest = mistakes;
    mounting = std::move(mended);
  }
  Findings found;
  if (likeliest.inverted_cameras != 0 || likeliest.inverted_imu) {
    found.push_back(inversionFinding(likeliest, given, mounting, evidence));
  }
  if (likeliest.swap != Mistakes::Swap::kNone)
    found.push_back(swapFinding(likeliest, given, mounting, *evidence.stereo));
  return found;
}

Findings judgeMounting(Mounting& mounting, const MountingEvidence& evidence) {
  Findings found;
  const auto is_known = [](const std::optional<SeriesFit>& fit) { return fit.has_value(); };
  if (std::ranges::any_of(evidence.turns, is_known)) found.push_back(rotationFinding(mounting, evidence));
  if (evidence.stereo != nullptr) found.push_back(epipolarFinding(mounting, evidence));
  return found;
}

}  // namespace reckon::checks
