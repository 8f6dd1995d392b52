#include "estimator/global/pose_graph.h"

#include <algorithm>
#include <array>

#include "estimator/geometry/so3.h"
#include "estimator/global/factors.h"
#include "estimator/global/sparse_covariance.h"
#include "estimator/global/tuning.h"
#include "estimator/integrity/chi_squared.h"
#include "estimator/integrity/rejection_run.h"
#include "estimator/solver/ceres_solver.h"
#include "estimator/solver/marginalise.h"

namespace reckon {
namespace {

double gateFor(const Tie& tie) { return innovationGate(tie.observation.rows); }

void addTo(Problem& problem, const GraphFactor& factor) {
  static const ceres::HuberLoss huber(kPoseGraph.huber_sigmas);
  problem.add(*factor.cost, factor.variables, factor.robust ? &huber : nullptr);
}

template <typename Visit>
void forEachFactorOf(Node& node, const Visit& visit) {
  for (GraphFactor& link : node.links) visit(link);
  if (node.tilt.cost) visit(node.tilt);
  for (Tie& tie : node.ties) {
    if (tie.error) visit(tie.error_link);
    if (tie.accepted) visit(tie.measurement);
  }
}

GraphFactor errorPrior(Tie& tie) {
  return zeroPrior(*tie.error, tie.observation.errors.sigma.head(tie.observation.errors.count));
}

void setPosition(Node& node, const Vector3& p_map) { node.pose.vector<3>() = p_map; }

Pose bodyInMap(const Placement& placement, const Pose& T_odom_body) {
  return {Quaternion(placement.R_map_odom) * T_odom_body.rotation, placement.toMap(T_odom_body.translation)};
}

}  // namespace

template <typename Visit>
void PoseGraph::forEachFactor(const Visit& visit) {
  const auto unless_absorbed = [&](GraphFactor& factor) {
    if (!factor.absorbed) visit(factor);
  };
  for (GraphFactor& factor : stand_ins_) unless_absorbed(factor);
  for (Node* node : window_) forEachFactorOf(*node, unless_absorbed);
}

std::vector<NodeTie> PoseGraph::ties(std::size_t from) const {
  std::vector<NodeTie> result;
  for (Node* node : std::span(window_).subspan(from)) {
    for (Tie& tie : node->ties) result.push_back({node, &tie});
  }
  return result;
}

void PoseGraph::extend(const LocalState& local, std::vector<PathPoint> path, Join join, double inflation,
                       const std::optional<MapFrame>& frame) {
  Node* last = window_.empty() ? nullptr : window_.back();
  Node& node = nodes_.emplace_back(model_->makeNode(local));
  window_.push_back(&node);
  node.path = std::move(path);
  if (last != nullptr) {
    if (frame) {
      const Vector3 up_map = frame->place(last->pose.vector<3>()).R_map_enu.col(2);
      node.R_map_level = so3::between(Vector3::UnitZ(), up_map).matrix();
    }
    node.step.join = join;
    node.inflation = inflation;
    setStep(*last, node);
    predict(*last, node);
  }
  link(last, node);
  holdTilt(node);
}

void PoseGraph::setStep(const Node& first, Node& second) const {
  second.step = model_->step(first, second, second.step.join);
  if (second.step.join != Join::kMeasured) return;
  second.step.position_variance *= second.inflation;
  second.step.rotation_variance *= second.inflation;
}

void PoseGraph::predict(const Node& first, Node& second) const {
  model_->predict(first, second);
  const Placement from = model_->placement(first);
  const Placement to = model_->placement(second);
  setPosition(second, from.toMap(from.p_odom + second.step.first_share) +
                          to.scale * (to.R_map_odom * second.step.second_share));
}

void PoseGraph::link(Node* first, Node& second) const {
  if (first != nullptr) setStep(*first, second);
  second.links = model_->link(first, second);
  if (first != nullptr) second.links.push_back(translationFactor(*model_, *first, second));
}

void PoseGraph::holdTilt(Node& node) const {
  if (const auto up = model_->tilt(node)) node.tilt = observationFactor(*model_, node, *up, nullptr);
}

Tie& PoseGraph::attach(Node& node, Tie tie) {
  Tie* before = tie.observation.errors.count > 0 ? errorBefore(tie) : nullptr;
  Tie& attached = node.ties.emplace_back(std::move(tie));
  const Observation& observation = attached.observation;
  if (before != nullptr) {
    attached.error = before->error;
    attached.error_link = errorLink(*before, attached);
  } else if (observation.errors.count > 0) {
    const Errors zero = Errors::Zero();
    attached.error.emplace(std::span(zero.data(), observation.errors.count));
    attached.error_link = errorPrior(attached);
  }
  attached.measurement = observationFactor(*model_, node, observation, attached.error ? &*attached.error : nullptr);
  return attached;
}

Tie* PoseGraph::errorBefore(const Tie& tie) const {
  const ErrorStates& errors = tie.observation.errors;
  if (errors.correlation_s.isZero(0)) return nullptr;
  Tie* last = nullptr;
  RejectionRun rejections;
  for (Node* node : window_) {
    // What was blamed on a receiver before a break was the estimate's own error.
    if (node->step.join == Join::kBroken && tie.observation.fixesPosition()) last = nullptr;
    for (Tie& earlier : node->ties) {
      if (earlier.sensor != tie.sensor || earlier.quantity != tie.quantity) continue;
      last = &earlier;
      rejections.add(earlier.observation.t_ns, earlier.accepted);
    }
  }
  return errors.may_step && rejections.hasLasted(RejectionRun::kOffsetStepNs) ? nullptr : last;
}

void PoseGraph::predictAgain(std::size_t from) {
  for (std::size_t i = from; i < window_.size(); ++i) {
    setStep(*window_[i - 1], *window_[i]);
    predict(*window_[i - 1], *window_[i]);
    link(window_[i - 1], *window_[i]);
  }
}

void PoseGraph::layOut(std::size_t from, const Placement& placement, const Matrix3& R_map_level) {
  for (std::size_t i = from; i < window_.size(); ++i) {
    Node& node = *window_[i];
    node.R_map_level = R_map_level;
    model_->orient(node, placement);
    setPosition(node, placement.toMap(node.local.T_odom_body.translation));
    if (i > 0) link(window_[i - 1], node);
    holdTilt(node);
  }
}

void PoseGraph::gate(std::span<const NodeTie> candidates) {
  std::vector<Tie*> doubtful;
  for (const auto& [node, tie] : candidates) {
    // The estimate's own uncertainty can only make a residual less surprising, so most need no covariance.
    const GraphFactor& factor = tie->measurement;
    tie->accepted = tie->observation.trusted || squaredResidual(*factor.cost, factor.variables) < gateFor(*tie);
    if (!tie->accepted) doubtful.push_back(tie);
  }
  if (doubtful.empty()) return;
  const SparseCovariance covariance(windowProblem());
  for (Tie* tie : doubtful) {
    tie->accepted = covariance.squaredInnovation(*tie->measurement.cost, tie->measurement.variables) < gateFor(*tie);
  }
}

bool PoseGraph::rejectMisses(std::size_t from) {
  std::vector<Tie*> missed;
  std::size_t positions = 0;
  for (const auto& [node, tie] : ties(from)) {
    if (!tie->accepted || !tie->observation.fixesPosition() || tie->observation.trusted) continue;
    ++positions;
    if (squaredResidual(*tie->measurement.cost, tie->measurement.variables) > gateFor(*tie)) missed.push_back(tie);
  }
  if (missed.empty() || 2 * missed.size() >= positions) return false;
  for (Tie* tie : missed) tie->accepted = false;
  return true;
}

const Problem& PoseGraph::windowProblem() {
  problem_.clear();
  if (prior_) problem_.add(*prior_, prior_->variables());
  forEachFactor([this](const GraphFactor& factor) { addTo(problem_, factor); });
  return problem_;
}

bool PoseGraph::solve(int max_iterations) {
  return solveWithCeres(windowProblem(), {max_iterations, kPoseGraph.window_convergence}).usable;
}

PlacementCovariance PoseGraph::newestCovariance() {
  Node& node = *window_.back();
  PlacementJacobian jacobian;
  model_->placement(node, node.pose.data(), node.errors.data(), &jacobian);
  MatrixX gain(PlacementJacobian::kRows, node.pose.tangentSize() + node.errors.size());
  gain << jacobian.by_pose.leftCols(node.pose.tangentSize()), jacobian.by_errors.leftCols(node.errors.size());
  return SparseCovariance(windowProblem()).of(gain, std::array{&node.pose, &node.errors});
}

void PoseGraph::retireOldest() {
  Node& oldest = *window_.front();
  std::vector<Variable*> leaving{&oldest.pose, &oldest.errors};
  for (Tie& tie : oldest.ties) {
    if (tie.error) leaving.push_back(&*tie.error);
  }
  problem_.clear();
  if (prior_) problem_.add(*prior_, prior_->variables());
  forEachFactor([&](GraphFactor& factor) {
    factor.absorbed = std::ranges::find_first_of(factor.variables, leaving) != factor.variables.end();
    if (factor.absorbed) addTo(problem_, factor);
  });
  prior_ = marginalise(problem_, leaving, false);
  std::erase_if(stand_ins_, [](const GraphFactor& factor) { return factor.absorbed; });
  window_.erase(window_.begin());
  if (history_ == History::kForget) nodes_.pop_front();
}

void PoseGraph::forgetPrior() {
  if (!prior_) return;
  prior_.reset();
  stand_ins_ = model_->link(nullptr, *window_.front());
  for (const auto& [node, tie] : ties()) {
    if (tie->error && tie->error_link.absorbed) stand_ins_.push_back(errorPrior(*tie));
  }
}

/// Nodes that left the window before the heading was known take it from the node after them.
void PoseGraph::orientUnsettled() {
  for (std::size_t i = nodes_.size() - window_.size(); i > 0; --i) {
    if (nodes_[i - 1].settled || nodes_[i].step.join != Join::kMeasured) continue;
    model_->orient(nodes_[i - 1], model_->placement(nodes_[i]));
  }
}

std::vector<SmoothedPose> PoseGraph::smooth() {
  orientUnsettled();
  problem_.clear();
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    link(i > 0 ? &nodes_[i - 1] : nullptr, nodes_[i]);
    forEachFactorOf(nodes_[i], [this](const GraphFactor& factor) { addTo(problem_, factor); });
  }
  solveWithCeres(problem_, kPoseGraph.smoothing_limits);

  std::vector<Variable*> poses;
  poses.reserve(nodes_.size());
  for (Node& node : nodes_) poses.push_back(&node.pose);
  const std::vector<MatrixX> covariances = SparseCovariance(problem_).marginals(poses);

  std::vector<SmoothedPose> trajectory;
  Placement before;
  Vector6 sigmas_before;
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const Node& node = nodes_[i];
    PlacementJacobian jacobian;
    const Placement after = model_->placement(node, node.pose.data(), node.errors.data(), &jacobian);
    const MatrixX gain = jacobian.by_pose.topLeftCorner(kPoseTangentSize, node.pose.tangentSize());
    const Vector6 sigmas = covariances.empty()
                               ? Vector6::Constant(NAN)
                               : Vector6((gain * covariances[i] * gain.transpose()).diagonal().cwiseSqrt());
    if (i == 0 || node.step.join == Join::kReset) std::tie(before, sigmas_before) = std::tie(after, sigmas);
    for (const PathPoint& point : node.path) {
      const double back = point.t_ns < node.time() ? toSeconds(node.time() - point.t_ns) / node.step.duration_s : 0;
      const Vector6 sigma = sigmas + back * (sigmas_before - sigmas);
      trajectory.push_back(
          {{point.t_ns, interpolate(bodyInMap(after, point.T_odom_body), bodyInMap(before, point.T_odom_body), back)},
           after.scale * (after.R_map_odom * point.velocity_odom),
           sigma.head<3>(),
           sigma[5]});
    }
    std::tie(before, sigmas_before) = std::tie(after, sigmas);
  }
  return trajectory;
}

}  // namespace reckon
