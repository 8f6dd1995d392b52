#include "estimator/filter/bootstrap.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <functional>
#include <vector>

#include <Eigen/Cholesky>
#include <ceres/sized_cost_function.h>
#include <fmt/core.h>

#include "estimator/core/units.h"
#include "estimator/filter/tuning.h"
#include "estimator/geometry/so3.h"
#include "estimator/solver/ceres_solver.h"

namespace reckon::filter {
namespace {

// The unknowns: a rotation vector that turns the first guess of R_map_vision, the scale's logarithm, the bias.
constexpr int kUnknowns = 7;
constexpr int kTurnAt = 0;
constexpr int kLogScaleAt = 3;
constexpr int kBiasAt = 4;
using Unknowns = Matrix<kUnknowns, 1>;

/// An instant that has a fix and a visual pose. Vectors of the vision frame are turned by the first guess.
struct Node {
  TimeNs t_ns;
  PositionSpline::Point antenna;
  Quaternion R_vision_imu;
  Vector3 p_vision_camera;
  Vector3 camera_to_antenna;  ///< In metres.
};

struct Misfit {
  Vector3 residual = Vector3::Zero();
  Matrix<3, kUnknowns> jacobian = Matrix<3, kUnknowns>::Zero();
};

/// Three rows of the graph, divided by their sigmas.
class BootstrapFactor final : public ceres::SizedCostFunction<3, kUnknowns> {
 public:
  BootstrapFactor(std::function<Misfit(const Unknowns&)> misfit, const Vector3& sigma)
      : misfit_(std::move(misfit)), weights_(sigma.cwiseInverse()) {}

  Misfit at(const Unknowns& unknowns) const {
    const Misfit raw = misfit_(unknowns);
    return {weights_.cwiseProduct(raw.residual), weights_.asDiagonal() * raw.jacobian};
  }

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override {
    const Misfit misfit = at(Unknowns(parameters[0]));
    std::copy_n(misfit.residual.data(), 3, residuals);
    if (jacobians != nullptr) writeJacobian(jacobians[0], misfit.jacobian);
    return true;
  }

 private:
  std::function<Misfit(const Unknowns&)> misfit_;
  Vector3 weights_;
};

/// r = R (scale * scaled + rigid) - measured
Misfit vectorMisfit(const Unknowns& unknowns, const Vector3& scaled, const Vector3& rigid, const Vector3& measured) {
  const Quaternion R = so3::exp(unknowns.segment<3>(kTurnAt));
  const Vector3 scaled_map = std::exp(unknowns[kLogScaleAt]) * (R * scaled);
  const Vector3 predicted = scaled_map + R * rigid;
  Misfit misfit{predicted - measured};
  misfit.jacobian.middleCols<3>(kTurnAt) = -so3::hat(predicted) * so3::leftJacobian(unknowns.segment<3>(kTurnAt));
  misfit.jacobian.col(kLogScaleAt) = scaled_map;
  return misfit;
}

/// The antenna's baseline between two nodes.
struct Baseline {
  Baseline(const Node& from, const Node& to)
      : scaled(to.p_vision_camera - from.p_vision_camera),
        rigid(to.camera_to_antenna - from.camera_to_antenna),
        measured(to.antenna.position - from.antenna.position),
        sigma((from.antenna.position_sigma.array().square() + to.antenna.position_sigma.array().square() +
               square(kBootstrap.baseline_sigma_share) * measured.squaredNorm())
                  .sqrt()) {}

  double lengthSigma() const { return sigma.cwiseProduct(measured.normalized()).norm(); }
  bool isLong() const {
    return measured.norm() > kBootstrap.least_baseline_sigmas * lengthSigma() && !scaled.isZero(0);
  }

  Vector3 scaled;
  Vector3 rigid;
  Vector3 measured;
  Vector3 sigma;
};

/// The pose factor's translation.
Misfit baselineMisfit(const Baseline& baseline, const Unknowns& unknowns) {
  return vectorMisfit(unknowns, baseline.scaled, baseline.rigid, baseline.measured);
}

/// The range factor: r = |visual baseline| - |spline's baseline|
Misfit rangeMisfit(const Baseline& baseline, const Unknowns& unknowns) {
  const Vector3 scaled = std::exp(unknowns[kLogScaleAt]) * baseline.scaled;
  Misfit misfit;
  misfit.residual[0] = (scaled + baseline.rigid).norm() - baseline.measured.norm();
  misfit.jacobian(0, kLogScaleAt) = (scaled + baseline.rigid).normalized().dot(scaled);
  return misfit;
}

/// The pose factor's rotation: r = log(ΔR_gyro(bias) ΔR_visionᵀ)
Misfit turnMisfit(const ImuHistory& imu, const Node& from, const Node& to, const Unknowns& unknowns) {
  const GyroTurn turn = integrateGyro(imu, from.t_ns, to.t_ns, unknowns.segment<3>(kBiasAt)).value_or(GyroTurn());
  Misfit misfit{so3::log(turn.rotation * to.R_vision_imu.conjugate() * from.R_vision_imu)};
  misfit.jacobian.middleCols<3>(kBiasAt) = so3::leftJacobianInverse(misfit.residual) * turn.by_bias;
  return misfit;
}

std::vector<Node> nodesOf(const BootstrapProblem& problem, const PositionSpline& spline) {
  std::vector<Node> nodes;
  for (const StampedPosition& fix : problem.fixes) {
    const auto after = std::ranges::upper_bound(problem.poses, fix.t_ns, {}, &StampedPose::t_ns);
    if (after == problem.poses.begin() || after == problem.poses.end()) continue;
    if (!nodes.empty() && fix.t_ns - nodes.back().t_ns < kBootstrap.least_node_spacing_ns) continue;
    const StampedPose& before = *std::prev(after);
    const Pose T_vision_camera =
        interpolate(before.pose, after->pose, toSeconds(fix.t_ns - before.t_ns) / toSeconds(after->t_ns - before.t_ns));
    const Quaternion R_vision_imu = T_vision_camera.rotation * problem.T_imu_camera.rotation.conjugate();
    nodes.push_back({fix.t_ns, spline.at(fix.t_ns), R_vision_imu, T_vision_camera.translation,
                     R_vision_imu * (problem.p_imu_antenna - problem.T_imu_camera.translation)});
  }
  return nodes;
}

/// Each node of the first half with its fellow of the second: long baselines, and no node twice.
std::vector<Baseline> baselinesOf(const std::vector<Node>& nodes) {
  std::vector<Baseline> baselines;
  const std::size_t half = (nodes.size() + 1) / 2;
  for (std::size_t i = 0; i + half < nodes.size(); ++i) baselines.emplace_back(nodes[i], nodes[i + half]);
  return baselines;
}

/// The mean specific force over the nodes' span, in the vision frame and as the spline implies it in `map`.
struct MeanForce {
  Vector3 vision = Vector3::Zero();
  Vector3 map;
  Vector3 sigma;
};

std::optional<MeanForce> meanForce(const BootstrapProblem& problem, const std::vector<Node>& nodes) {
  const double span_s = toSeconds(nodes.back().t_ns - nodes.front().t_ns);
  const PositionSpline::Point& first = nodes.front().antenna;
  const PositionSpline::Point& last = nodes.back().antenna;
  MeanForce force{.map = (last.velocity - first.velocity) / span_s + kGravity * problem.up_map,
                  .sigma = (first.velocity_sigma + last.velocity_sigma).array() / span_s + kBootstrap.force_sigma};
  for (std::size_t i = 1; i < nodes.size(); ++i) {
    const auto turn = integrateGyro(problem.imu, nodes[i - 1].t_ns, nodes[i].t_ns, Vector3::Zero());
    if (!turn) return std::nullopt;
    force.vision += nodes[i - 1].R_vision_imu * turn->force_integral / span_s;
  }
  return force;
}

/// Levels the vision frame by the force, then turns it about the vertical to lay its baselines on the spline's.
Quaternion guessRotation(const MeanForce& force, const std::vector<Baseline>& baselines) {
  const Quaternion level = so3::between(force.vision, Vector3::UnitZ());
  const Quaternion R_map_level = so3::between(Vector3::UnitZ(), force.map);
  Matrix3 correlation = Matrix3::Zero();
  for (const Baseline& baseline : baselines)
    correlation += (R_map_level.conjugate() * baseline.measured) * (level * baseline.scaled).transpose();
  return R_map_level * so3::bestFitAboutZ(correlation) * level;
}

double guessLogScale(const std::vector<Baseline>& baselines) {
  double metres = 0;
  double units = 0;
  for (const Baseline& baseline : baselines) {
    metres += baseline.measured.norm();
    units += baseline.scaled.norm();
  }
  return std::log(metres / units);
}

std::deque<BootstrapFactor> graphOf(const ImuHistory& imu, const std::vector<Node>& nodes, const MeanForce& force) {
  std::deque<BootstrapFactor> factors;
  for (std::size_t i = 1; i < nodes.size(); ++i) {
    const double turn_rad = nodes[i].R_vision_imu.angularDistance(nodes[i - 1].R_vision_imu);
    factors.emplace_back([&, i](const Unknowns& x) { return turnMisfit(imu, nodes[i - 1], nodes[i], x); },
                         Vector3::Constant(kBootstrap.turn_sigma_rad + kBootstrap.turn_sigma_share * turn_rad));
  }
  for (const Baseline& baseline : baselinesOf(nodes)) {
    factors.emplace_back([baseline](const Unknowns& x) { return baselineMisfit(baseline, x); }, baseline.sigma);
    if (!baseline.isLong()) continue;
    factors.emplace_back([baseline](const Unknowns& x) { return rangeMisfit(baseline, x); },
                         Vector3::Constant(baseline.lengthSigma()));
  }
  factors.emplace_back([force](const Unknowns& x) { return vectorMisfit(x, Vector3::Zero(), force.vision, force.map); },
                       force.sigma);
  return factors;
}

Unknowns solveGraph(const std::deque<BootstrapFactor>& factors, double log_scale) {
  Variable unknowns(Unknowns(log_scale * Unknowns::Unit(kLogScaleAt)));
  Problem graph;
  for (const BootstrapFactor& factor : factors) graph.add(factor, {&unknowns});
  solveWithCeres(graph, {.max_iterations = kBootstrap.iterations});
  return unknowns.vector<kUnknowns>();
}

/// What keeps the solution from being believed; empty if nothing does.
std::string whyUnsound(const std::deque<BootstrapFactor>& factors, const Unknowns& unknowns) {
  MatrixX information = MatrixX::Zero(kUnknowns, kUnknowns);
  double squared_residuals = 0;
  for (const BootstrapFactor& factor : factors) {
    const Misfit misfit = factor.at(unknowns);
    information += misfit.jacobian.transpose().lazyProduct(misfit.jacobian);
    squared_residuals += misfit.residual.squaredNorm();
  }
  const double misfit = std::sqrt(squared_residuals / static_cast<double>(3 * factors.size() - kUnknowns));
  if (!(misfit < kBootstrap.max_misfit)) {
    return fmt::format("camera and fixes that agree: they differ by {:.1f} sigmas, at most {}", misfit,
                       kBootstrap.max_misfit);
  }
  const Eigen::LLT<MatrixX> cholesky(information);
  if (cholesky.info() != Eigen::Success) return "sideways motion: the heading is open";
  const MatrixX covariance = cholesky.solve(MatrixX::Identity(kUnknowns, kUnknowns));
  const Unknowns sigma = covariance.diagonal().cwiseSqrt();
  if (const double angle_rad = sigma.segment<3>(kTurnAt).maxCoeff(); !(angle_rad < kBootstrap.max_angle_sigma_rad)) {
    return fmt::format("sideways motion: the heading is uncertain by {:.0f}°, at most {:.0f}°", toDegrees(angle_rad),
                       toDegrees(kBootstrap.max_angle_sigma_rad));
  }
  if (!(sigma[kLogScaleAt] < kBootstrap.max_scale_sigma)) {
    return fmt::format("motion: the scale is uncertain by {:.0f} %, at most {:.0f} %", 100 * sigma[kLogScaleAt],
                       100 * kBootstrap.max_scale_sigma);
  }
  return {};
}

}  // namespace

std::optional<GyroTurn> integrateGyro(const ImuHistory& imu, TimeNs from_ns, TimeNs to_ns, const Vector3& bias) {
  using Coefficients = Matrix<4, 1>;
  const auto slope = [&bias](const Coefficients& q, const ImuSample& sample) -> Coefficients {
    const Vector3 half_rate = (sample.gyro - bias) / 2;
    return (Quaternion(q) * Quaternion(0, half_rate.x(), half_rate.y(), half_rate.z())).coeffs();
  };
  GyroTurn turn;
  for (TimeNs t_ns = from_ns; t_ns < to_ns; t_ns += kBootstrap.runge_kutta_step_ns) {
    const TimeNs step_ns = std::min(kBootstrap.runge_kutta_step_ns, to_ns - t_ns);
    const auto start = imu.at(t_ns);
    const auto middle = imu.at(t_ns + step_ns / 2);
    const auto end = imu.at(t_ns + step_ns);
    if (!start || !middle || !end) return std::nullopt;
    const double dt = toSeconds(step_ns);
    const Coefficients q = turn.rotation.coeffs();
    const Coefficients k1 = slope(q, *start);
    const Coefficients k2 = slope(q + dt / 2 * k1, *middle);
    const Coefficients k3 = slope(q + dt / 2 * k2, *middle);
    const Coefficients k4 = slope(q + dt * k3, *end);
    turn.rotation.coeffs() = (q + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)).normalized();
    const Matrix3 R_halfway = Quaternion((q + turn.rotation.coeffs()).normalized()).toRotationMatrix();
    turn.by_bias -= dt * R_halfway;
    turn.force_integral += dt * R_halfway * (start->accel + 2 * middle->accel + end->accel) / 4;
  }
  return turn;
}

BootstrapResult bootstrap(const BootstrapProblem& problem) {
  const std::optional<PositionSpline> spline = PositionSpline::fit(problem.fixes);
  std::vector<Node> nodes = spline ? nodesOf(problem, *spline) : std::vector<Node>();
  if (nodes.size() < kBootstrap.least_nodes) {
    return {.waiting_for = fmt::format("fixes with a visual pose: {}, needs {}", nodes.size(), kBootstrap.least_nodes)};
  }
  const std::vector<Baseline> baselines = baselinesOf(nodes);
  if (std::ranges::none_of(baselines, &Baseline::isLong)) {
    return {.waiting_for =
                fmt::format("motion: the fixes have moved {:.2f} m, needs {:.2f}", baselines.back().measured.norm(),
                            kBootstrap.least_baseline_sigmas * baselines.back().lengthSigma())};
  }
  std::optional<MeanForce> force = meanForce(problem, nodes);
  if (!force) return {.waiting_for = "IMU samples without a gap"};

  const Quaternion guess = guessRotation(*force, baselines);
  force->vision = guess * force->vision;
  for (Node& node : nodes) {
    node = {node.t_ns, node.antenna, guess * node.R_vision_imu, guess * node.p_vision_camera,
            guess * node.camera_to_antenna};
  }
  const std::deque<BootstrapFactor> factors = graphOf(problem.imu, nodes, *force);
  const Unknowns unknowns = solveGraph(factors, guessLogScale(baselines));
  if (std::string reason = whyUnsound(factors, unknowns); !reason.empty()) return {.waiting_for = std::move(reason)};

  const Node& first = nodes.front();
  const Quaternion R_map_imu = so3::exp(unknowns.segment<3>(kTurnAt)) * first.R_vision_imu;
  return {BootstrapSolution{first.t_ns,
                            {R_map_imu, first.antenna.position - R_map_imu * problem.p_imu_antenna},
                            first.antenna.velocity,
                            unknowns.segment<3>(kBiasAt),
                            std::exp(unknowns[kLogScaleAt])}};
}

}  // namespace reckon::filter
