#include "estimator/solver/variable.h"

#include <algorithm>
#include <stdexcept>

namespace reckon {

Variable::Variable(const Pose& pose) : kind_(Kind::kPose), size_(kPoseSize) { setPose(pose); }

Variable::Variable(std::span<const double> values, Kind kind) : kind_(kind), size_(static_cast<int>(values.size())) {
  if (size_ > kMaxSize) throw std::length_error("a variable has more values than Variable::kMaxSize");
  std::copy(values.begin(), values.end(), value_.begin());
}

void Variable::setPose(const Pose& pose) {
  std::copy_n(pose.translation.data(), 3, data());
  std::copy_n(pose.rotation.coeffs().data(), 4, data() + 3);
}

void Variable::step(const double* delta) {
  if (kind_ == Kind::kPose) {
    setPose(pose().plus(Vector6(delta)));
    return;
  }
  for (int i = 0; i < size_; ++i) value_[i] += delta[i];
}

void Variable::pin() {
  if (!pinned_) first_estimate_ = value_;
  pinned_ = true;
}

}  // namespace reckon
