#include "estimator/solver/problem.h"

namespace reckon {

void Problem::add(const ceres::CostFunction& cost, std::span<Variable* const> arguments,
                  const ceres::LossFunction* loss) {
  factors_.push_back({&cost, loss, static_cast<int>(arguments_.size()), static_cast<int>(arguments.size())});
  for (Variable* variable : arguments) {
    if (indexOf(*variable) < 0) {
      variable->index_in_problem_ = static_cast<int>(variables_.size());
      variables_.push_back(variable);
    }
    arguments_.push_back(variable->index_in_problem_);
  }
}

void Problem::clear() {
  factors_.clear();
  arguments_.clear();
  variables_.clear();
}

int Problem::indexOf(const Variable& variable) const {
  const int index = variable.index_in_problem_;  // May be left over from another problem.
  return index >= 0 && index < std::ssize(variables_) && variables_[index] == &variable ? index : -1;
}

}  // namespace reckon
