#include "clients/cli/claimed_trajectory.h"

#include <array>
#include <limits>

#include <fmt/format.h>

#include "estimator/core/errors.h"
#include "estimator/core/units.h"

namespace reckon {

ClaimedTrajectory::ClaimedTrajectory(const std::filesystem::path& tum_file, Fill fill, Columns columns)
    : tum_(tum_file),
      csv_file_(std::filesystem::path(tum_file).replace_extension(".csv")),
      csv_(csv_file_),
      fill_(fill),
      columns_(columns) {
  csv_ << "t_ns,x_m,y_m,z_m,qx,qy,qz,qw,vx_m_s,vy_m_s,vz_m_s,sigma_x_m,sigma_y_m,sigma_z_m,sigma_yaw_deg,quality,reset_"
          "counter";
  if (columns_ == Columns::kWithProtectionLevelAndFixAge) csv_ << ",horizontal_protection_level_m,fix_age_s";
  csv_ << '\n';
  flush();
}

void ClaimedTrajectory::flush() {
  tum_.flush();
  if (!csv_.flush()) throw InputError(fmt::format("{}: cannot be written", csv_file_.string()));
}

void ClaimedTrajectory::write(const ClaimedPose& pose) {
  constexpr TimeNs kLongestStepNs = kSecondNs;
  constexpr TimeNs kLongestFilledNs = 60 * kSecondNs;  // More is a jump of the clock.

  const TimeNs step_ns = last_ ? pose.t_ns - last_->t_ns : 0;
  if (step_ns > kLongestStepNs && step_ns <= kLongestFilledNs) {
    const TimeNs parts = step_ns / kLongestStepNs + 1;
    for (TimeNs part = 1; part < parts; ++part) writeRow(poseInGap(last_->t_ns + step_ns * part / parts, pose));
  }
  if (step_ns > 0) twist_ = (last_->pose.inverse() * pose.pose).log() / toSeconds(step_ns);
  writeRow(pose);
  last_ = pose;
}

ClaimedPose ClaimedTrajectory::poseInGap(TimeNs t_ns, const ClaimedPose& after) const {
  const double elapsed_s = toSeconds(t_ns - last_->t_ns);
  ClaimedPose filled = *last_;
  filled.t_ns = t_ns;
  filled.pose = fill_ == Fill::kCarryOn
                    ? last_->pose * Pose::exp(elapsed_s * twist_)
                    : interpolate(last_->pose, after.pose, elapsed_s / toSeconds(after.t_ns - last_->t_ns));
  const double added_sigma_m = kUnmeasuredAcceleration * square(elapsed_s) / 2;
  filled.position_sigma.array() += added_sigma_m;
  filled.horizontal_protection_level_m += horizontalProtectionLevel(added_sigma_m);
  if (filled.fix_age_s) *filled.fix_age_s += elapsed_s;
  filled.quality = LocalState::Quality::kCoasting;
  return filled;
}

void ClaimedTrajectory::writeRow(const ClaimedPose& pose) {
  constexpr std::array kQualities{"attitude_only", "coasting", "tracking"};
  tum_.write(pose);
  const Matrix<4, 1> xyzw =
      pose.pose.rotation.coeffs() * (pose.pose.rotation.w() < 0 ? -1 : 1);  // As in the .tum file.
  csv_ << fmt::format("{},{:.6f},{:.9f},{:.6f},{:.6g},{:.6g},{},{}", pose.t_ns, fmt::join(pose.pose.translation, ","),
                      fmt::join(xyzw, ","), fmt::join(pose.velocity_map, ","), fmt::join(pose.position_sigma, ","),
                      toDegrees(pose.yaw_sigma_rad), kQualities.at(static_cast<std::size_t>(pose.quality)),
                      pose.reset_counter);
  if (columns_ == Columns::kWithProtectionLevelAndFixAge) {
    csv_ << fmt::format(",{:.6g},{:.3f}", pose.horizontal_protection_level_m,
                        pose.fix_age_s.value_or(std::numeric_limits<double>::quiet_NaN()));
  }
  csv_ << '\n';
  ++size_;
}

}  // namespace reckon
