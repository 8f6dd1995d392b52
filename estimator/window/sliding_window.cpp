#include "estimator/window/sliding_window.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "estimator/solver/ceres_solver.h"
#include "estimator/solver/marginalise.h"

namespace reckon {
namespace {

std::unique_ptr<LinearPrior> holdDistance(Variable& from, Variable& to, double sigma) {
  const Vector3 weight = (to.pose().translation - from.pose().translation).normalized() / sigma;
  MatrixX row = MatrixX::Zero(1, 2 * kPoseTangentSize);
  row.middleCols<3>(0) = -weight.transpose();
  row.middleCols<3>(kPoseTangentSize) = weight.transpose();
  return std::make_unique<LinearPrior>(std::vector{&from, &to}, row, VectorX::Zero(1));
}

}  // namespace

SlidingWindow::SlidingWindow(const WindowRig& rig, const WindowOptions& options, std::unique_ptr<MotionModel> motion)
    : rig_(rig), options_(options), motion_(std::move(motion)), landmarks_(rig, options), keyframes_(rig, options) {}

std::optional<SlidingWindow::Estimate> SlidingWindow::start(std::span<const StartingFrame> frames,
                                                            std::optional<double> distance_sigma) {
  for (const auto& [tracks, state] : frames) {
    Frame& frame = append(tracks, state);
    frame.keyframe_number = keyframes_.accept(tracks, state.T_odom_imu.rotation);
  }
  Frame& first = *frames_.front();
  gauge_.emplace(first.pose, motion_->knowsGravity());
  priors_ = motion_->priors(first);
  if (distance_sigma) priors_.push_back(holdDistance(first.pose, frames_.back()->pose, *distance_sigma));

  std::optional<Estimate> estimate;
  for (int round = 0; round < kWindow.start_rounds; ++round) {
    for (std::size_t index = 0; index < frames_.size(); ++index) retime(index);
    for (std::size_t index = 1; index < frames_.size(); ++index) relink(index);
    landmarks_.triangulate();
    if (!(estimate = solve(kWindow.start_limits))) break;
    estimate->support = landmarks_.removeOutliers(outlierSigmas());
  }
  return estimate;
}

std::optional<SlidingWindow::Estimate> SlidingWindow::add(const FrameTracks& tracks, bool still, bool wants_evidence) {
  Frame& previous = *frames_.back();
  if (still && !resting_place_) resting_place_.emplace(previous.pose.pose());
  if (!still && resting_place_) leaveRestingPlace();
  const OnlineCalibration* calibration = motion_->calibration();
  if (calibration != nullptr && calibration->value().time_offset_s > kWindow.max_extrapolation_s)
    relink(frames_.size() - 1);

  const auto prediction =
      motion_->predict(frames_.size() > 1 ? frames_.end()[-2].get() : nullptr, previous, tracks.t_ns);
  Frame& frame = append(tracks, prediction.state);
  frame.still = still;
  locateNewest(prediction.measured);
  retime(frames_.size() - 2);
  relink(frames_.size() - 1);
  landmarks_.triangulate();
  const Quaternion R_odom_rig = frame.pose.pose().rotation;
  if (keyframes_.wants(tracks, R_odom_rig)) frame.keyframe_number = keyframes_.accept(tracks, R_odom_rig);

  retireRecentFrame();
  std::optional<Estimate> estimate = solve({options_.max_iterations, kWindow.frame_convergence});
  if (!estimate) return std::nullopt;
  if (wants_evidence) estimate->camera_evidence = cameraEvidence();
  landmarks_.adaptToErrors();  // Not at the start, where competing solutions are compared by their fit.
  estimate->support = landmarks_.removeOutliers(outlierSigmas());
  unlinkOldFrames();
  removeSpareKeyframe();
  return estimate;
}

Frame& SlidingWindow::append(const FrameTracks& tracks, const InertialState& guess) {
  Frame& frame = *frames_.emplace_back(std::make_unique<Frame>(tracks.t_ns, guess));
  frame.span = rig_.spanOf(tracks);
  findMotion(frames_.size() - 1);
  landmarks_.observe(frame, tracks);
  return frame;
}

void SlidingWindow::findMotion(std::size_t index) {
  frames_[index]->surrounding_motion = motion_->around(index > 0 ? frames_[index - 1].get() : nullptr, *frames_[index],
                                                       index + 1 < frames_.size() ? frames_[index + 1].get() : nullptr);
}

/// Moves a frame's sightings to where its motion now puts them.
void SlidingWindow::retime(std::size_t index) {
  findMotion(index);
  if (!frames_[index]->span.isInstant()) landmarks_.update(*frames_[index]);
}

void SlidingWindow::relink(std::size_t index) {
  constexpr int kUsualLinks = 3;
  frames_[index]->links.clear();
  frames_[index]->links.reserve(kUsualLinks);
  motion_->link(*frames_[index - 1], *frames_[index]);
}

/// The frames that are still in the window go free, since some of them have already moved.
void SlidingWindow::leaveRestingPlace() {
  for (const auto& frame : frames_) frame->still = false;
  beginMarginalising();
  if (problem_.indexOf(resting_place_->pose()) >= 0) finishMarginalising({&resting_place_->pose()});
  resting_place_.reset();
}

void SlidingWindow::locateNewest(bool prediction_measured) {
  Variable& pose = frames_.back()->pose;
  const std::span<const KnownSighting> sightings = landmarks_.knownSightings();
  const double gate = kMap.unsolved_gate * outlierSigmas();
  if (!prediction_measured ||
      countInliers(sightings, pose.pose(), gate) < kWindow.min_predicted_share * sightings.size()) {
    pose.setPose(locateFrame(sightings, pose.pose(), outlierSigmas()));
    retime(frames_.size() - 1);
  }
  landmarks_.gateNewest(gate);
}

std::optional<SlidingWindow::Estimate> SlidingWindow::solve(const SolveLimits& limits) {
  problem_.clear();
  for (const auto& prior : priors_) problem_.add(*prior, prior->variables());
  for (const auto& frame : frames_) {
    for (const Constraint& link : frame->links) link.addTo(problem_);
    if (frame->still) resting_place_->tie(frame->pose, problem_);
  }
  landmarks_.addTo(problem_);
  if (motion_->calibration() != nullptr) motion_->calibration()->addHoldTo(problem_);
  gauge_->addTo(problem_);

  const bool with_ceres = options_.solver == WindowOptions::Solver::kCeres;
  const SolveSummary summary = with_ceres ? solveWithCeres(problem_, limits) : solver_.solve(problem_, limits);
  if (!summary.usable || (with_ceres && !solver_.analyse(problem_))) return std::nullopt;

  Estimate estimate = newestEstimate();
  estimate.fit = static_cast<double>(problem_.factors().size()) - summary.final_cost;
  return estimate;
}

SlidingWindow::Estimate SlidingWindow::newestEstimate() {
  const Frame& newest = *frames_.back();
  const Frame& before = *frames_[frames_.size() > 1 ? frames_.size() - 2 : 0];
  const Frame& second = *frames_[frames_.size() > 1 ? 1 : 0];
  OnlineCalibration* calibration = motion_->calibration();
  const bool inertial = calibration != nullptr;
  const std::array<const Variable*, 5> variables{&newest.pose, &before.pose, &second.pose, &newest.motion,
                                                 inertial ? &calibration->variable() : nullptr};
  const MatrixX covariance = solver_.covariance(std::span(variables).first(inertial ? 5 : 3));
  const auto block = [&](int row, int column) -> Matrix6 { return covariance.block<6, 6>(6 * row, 6 * column); };

  second_pose_covariance_ = block(2, 2);
  Estimate estimate{newest.state(), block(0, 0) + gauge_->driftAt(newest.pose.pose().translation)};
  if (inertial) {
    estimate.motion_covariance = covariance.block<kMotionSize, kMotionSize>(3 * kPoseTangentSize, 3 * kPoseTangentSize);
    estimate.calibration = calibration->review(covariance.bottomRightCorner<kCalibrationSize, kCalibrationSize>());
    estimate.pose_calibration_covariance = covariance.topRightCorner<kPoseTangentSize, kCalibrationSize>();
  }
  if (&before != &newest) {
    estimate.step = {before.t_ns, before.pose.pose().inverse() * newest.pose.pose(),
                     block(0, 0) + block(1, 1) - block(0, 1) - block(1, 0)};
  }
  return estimate;
}

/// The prior is left out, since it holds what the present calibration made of earlier sightings.
CameraEvidence SlidingWindow::cameraEvidence() {
  std::vector<Variable> changes(rig_.cameras.size(), Variable(Matrix<CameraChange::kSize, 1>::Zero().eval()));
  problem_.clear();
  landmarks_.addCalibratingTo(problem_, changes);
  std::vector<Variable*> poses;
  poses.reserve(frames_.size());
  for (const auto& frame : frames_) poses.push_back(&frame->pose);
  const std::unique_ptr<LinearPrior> marginal =
      marginalise(problem_, poses, /*pin_remaining=*/false, marginal_equations_);

  CameraEvidence evidence{
      MatrixX::Zero(marginal ? marginal->num_residuals() : 0, CameraChange::kSize * std::ssize(changes))};
  if (!marginal) return evidence;
  evidence.residual = marginal->offset();
  int column = 0;
  for (const Variable* change : marginal->variables()) {
    evidence.jacobian.middleCols<CameraChange::kSize>(CameraChange::kSize * (change - changes.data())) =
        marginal->sqrtInformation().middleCols<CameraChange::kSize>(column);
    column += CameraChange::kSize;
  }
  return evidence;
}

void SlidingWindow::recalibrate(bool material) {
  for (const auto& frame : frames_) landmarks_.update(*frame);
  if (!material) return;
  for (const auto& prior : priors_) prior->weaken(kWindow.revised_prior_share);
  std::ranges::move(motion_->priors(*frames_[firstLinked()]), std::back_inserter(priors_));
  landmarks_.forgetErrors();
  solve(kWindow.start_limits);
}

double SlidingWindow::scaleSigma() const {
  const auto offset = [this](const auto& frame) -> Vector3 {
    return frame->pose.pose().translation - frames_.front()->pose.pose().translation;
  };
  const auto& furthest = *std::max_element(frames_.begin(), frames_.end(), [&](const auto& a, const auto& b) {
    return offset(a).norm() < offset(b).norm();
  });
  const Matrix3 covariance = solver_.covariance(std::array<const Variable*, 1>{&furthest->pose}).topLeftCorner<3, 3>();
  const Vector3 along = offset(furthest);
  return std::sqrt(along.dot(covariance * along)) / along.squaredNorm();
}

std::optional<Vector3> SlidingWindow::positionAt(TimeNs t_ns) const {
  for (const auto& frame : frames_) {
    if (frame->t_ns == t_ns) return frame->pose.pose().translation;
  }
  return std::nullopt;
}

TimeNs SlidingWindow::relinkableFrom() const {
  return frames_[std::max<std::ptrdiff_t>(0, std::ssize(frames_) - options_.recent_frames - 1)]->t_ns;
}

void SlidingWindow::retireRecentFrame() {
  const std::ptrdiff_t index = std::ssize(frames_) - 1 - options_.recent_frames;
  if (index < 1 || frames_[index]->isKeyframe()) return;
  landmarks_.forget(*frames_[index]);
  if (frames_[index + 1]->t_ns - frames_[index - 1]->t_ns > kWindow.max_link_ns) return;
  erase(index);
  relink(index);
}

std::size_t SlidingWindow::firstLinked() const {
  std::size_t index = 0;
  while (index + 1 < frames_.size() && frames_[index + 1]->links.empty()) ++index;
  return index;
}

void SlidingWindow::erase(std::size_t index) {
  if (index == 0) gauge_->passTo(frames_[1]->pose, second_pose_covariance_);
  frames_.erase(frames_.begin() + index);
}

/// One link a frame at most, so that the long stretch on which a window starts is solved a few times more.
void SlidingWindow::unlinkOldFrames() {
  const std::size_t index = firstLinked();
  if (std::ssize(frames_) - static_cast<std::ptrdiff_t>(index) <= options_.recent_frames + options_.linked_frames)
    return;
  Frame& frame = *frames_[index];
  std::vector<Constraint>& links = frames_[index + 1]->links;
  beginMarginalising();
  for (const Constraint& link : links) link.addTo(problem_);
  if (std::exchange(frame.still, false)) resting_place_->tie(frame.pose, problem_);
  finishMarginalising({&frame.motion, frame.isKeyframe() ? nullptr : &frame.pose});
  if (motion_->calibration() != nullptr && !priors_.empty()) {
    motion_->calibration()->age(*priors_.front(), toSeconds(frames_[index + 1]->t_ns - frame.t_ns));
  }
  links.clear();
  if (!frame.isKeyframe()) erase(index);
}

void SlidingWindow::removeSpareKeyframe() {
  const auto count = std::count_if(frames_.begin(), frames_.end(), [](const auto& f) { return f->isKeyframe(); });
  const std::optional<std::size_t> index = count > options_.keyframes ? spareKeyframe() : std::nullopt;
  if (!index) return;
  Frame& frame = *frames_[*index];
  beginMarginalising();
  landmarks_.spendOn(frame, *index == 0, keyframes_.newestNumber(), problem_);
  finishMarginalising({&frame.pose});
  landmarks_.forget(frame);
  erase(*index);
}

/// Of those that are poses only, the one that leaves the smallest gap for its age, so that keyframes lie further apart
/// the older they are.
std::optional<std::size_t> SlidingWindow::spareKeyframe() const {
  const std::size_t end = firstLinked();
  if (end > 0 && landmarks_.overlapWithNewest(*frames_.front()) < kWindow.min_oldest_overlap) return 0;
  std::optional<std::size_t> spare;
  double least_loss = std::numeric_limits<double>::max();
  for (std::size_t index = 1; index < end; ++index) {
    const int number = frames_[index]->keyframe_number;
    const int next_number = std::max(frames_[index + 1]->keyframe_number, number + 1);
    const double loss =
        (next_number - frames_[index - 1]->keyframe_number) / (1.0 + keyframes_.newestNumber() - number);
    if (loss < least_loss) {
      least_loss = loss;
      spare = index;
    }
  }
  return spare;
}

void SlidingWindow::beginMarginalising() {
  problem_.clear();
  for (const auto& prior : priors_) problem_.add(*prior, prior->variables());
}

void SlidingWindow::finishMarginalising(std::initializer_list<Variable*> leaving) {
  std::unique_ptr<LinearPrior> prior = marginalise(problem_, leaving, /*pin_remaining=*/true, marginal_equations_);
  priors_.clear();
  if (prior) priors_.push_back(std::move(prior));
}

}  // namespace reckon
