#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "clients/cli/commands.h"
#include "clients/cli/daemon_timeout.h"
#include "clients/cli/message_json.h"
#include "clients/cli/printable.h"
#include "clients/cpp/client.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

void setPose(const PoseArguments& arguments) {
  const std::vector<double>& values = arguments.set;
  if (values.size() != 4 || !std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
    throw ConfigError("the pose must be four numbers, X,Y,Z,YAW_DEG");
  }
  v1::SetPoseRequest request;
  request.mutable_position()->set_x(values[0]);
  request.mutable_position()->set_y(values[1]);
  request.mutable_position()->set_z(values[2]);
  request.set_yaw_deg(values[3]);
  if (arguments.sigma_m) request.set_sigma_m(*arguments.sigma_m);
  fmt::print("{}\n", runningDaemon().setPose(request));
}

std::string poseText(const v1::RequestedPose& answer) {
  const v1::Vector3& p = answer.pose().position();
  const v1::Quaternion& q = answer.pose().orientation();
  const auto sigma = [&](int axis) { return std::sqrt(std::max(answer.pose_covariance(7 * axis), 0.0)); };
  return fmt::format(
      "{} in {} at {} ns, {}{}\nposition     {:.4f} {:.4f} {:.4f} m\nsigma        {:.4f} {:.4f} {:.4f} m\n"
      "orientation  {:.6f} {:.6f} {:.6f} {:.6f} (x y z w)\n",
      answer.sensor().empty() ? "body" : printable(answer.sensor()), answer.frame(), answer.t_ns(),
      answer.quality() == v1::QUALITY_TRACKING ? "tracking" : "coasting",
      answer.predicted_s() > 0 ? fmt::format(", predicted by {:.3f} s", answer.predicted_s()) : "", p.x(), p.y(), p.z(),
      sigma(0), sigma(1), sigma(2), q.x(), q.y(), q.z(), q.w());
}

}  // namespace

void poseCommand(const PoseArguments& arguments) {
  if (!arguments.set.empty()) return setPose(arguments);
  const v1::RequestedPose answer =
      RemoteControl({}, kDaemonTimeout).pose(arguments.t_ns, arguments.frame, arguments.sensor);
  fmt::print("{}", arguments.json ? messageAsJson(answer) + "\n" : poseText(answer));
}

}  // namespace reckon
