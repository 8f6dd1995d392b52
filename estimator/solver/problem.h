#pragma once

#include <initializer_list>
#include <span>
#include <vector>

#include <ceres/cost_function.h>
#include <ceres/loss_function.h>

#include "estimator/solver/variable.h"

namespace reckon {

/// A least-squares problem as a list of factors. It owns nothing, and costs next to nothing to fill again.
/// A variable takes part in one problem at a time while that is being filled.
class Problem {
 public:
  struct Factor {
    const ceres::CostFunction* cost;
    const ceres::LossFunction* loss;  ///< May be null.
    int first_argument;
    int argument_count;
  };

  void add(const ceres::CostFunction& cost, std::span<Variable* const> arguments,
           const ceres::LossFunction* loss = nullptr);
  void add(const ceres::CostFunction& cost, std::initializer_list<Variable*> arguments,
           const ceres::LossFunction* loss = nullptr) {
    add(cost, std::span(arguments.begin(), arguments.size()), loss);
  }

  /// Keeps the memory.
  void clear();

  const std::vector<Factor>& factors() const { return factors_; }
  /// In the order of first use.
  const std::vector<Variable*>& variables() const { return variables_; }
  /// A factor's variables, as indices into `variables()`.
  std::span<const int> arguments(const Factor& factor) const {
    return {arguments_.data() + factor.first_argument, static_cast<std::size_t>(factor.argument_count)};
  }
  /// -1 if no factor takes it.
  int indexOf(const Variable& variable) const;

 private:
  std::vector<Factor> factors_;
  std::vector<int> arguments_;
  std::vector<Variable*> variables_;
};

}  // namespace reckon
