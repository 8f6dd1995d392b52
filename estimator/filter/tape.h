#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "estimator/filter/state.h"
#include "estimator/local/map_alignment.h"

namespace reckon::filter {

/// What a filter has done, for the backward pass over the run.
///
/// That pass is the Rauch-Tung-Striebel smoother in Bierman's adjoint form, which inverts no covariance and so takes
/// states that are held or defined anew. At any instant the smoothed error is P λ and its covariance P - P Λ P,
/// where λ and Λ run back from zero.
/// Copies share their common past, so going back to an earlier copy of a filter takes its tape back too.
class Tape {
 public:
  struct Entry {
    virtual ~Entry() = default;
    /// Multiplies each column by the transpose of what the operation did to the error.
    // NOLINTNEXTLINE(performance-unnecessary-value-param): overrides write through it.
    virtual void undo(Eigen::Ref<MatrixX> /*columns*/) const {}
    /// Then adds what it measured to [Λ λ], or appends the smoothed pose of a marked instant.
    virtual void contribute(MatrixX& /*adjoint*/, std::vector<SmoothedPose>& /*poses*/) const {}

    std::shared_ptr<Entry> before;
  };

  explicit Tape(bool kept) : kept_(kept) {}
  Tape(const Tape&) = default;
  Tape& operator=(Tape other) {
    kept_ = other.kept_;
    newest_.swap(other.newest_);
    return *this;
  }
  ~Tape() { clear(); }

  bool kept() const { return kept_; }

  void append(std::shared_ptr<Entry> entry) {
    entry->before = std::move(newest_);
    newest_ = std::move(entry);
  }

  /// Entry by entry: destructors that called each other would overrun the stack.
  void clear() {
    while (newest_.use_count() == 1) newest_ = std::shared_ptr<Entry>(newest_->before);
    newest_.reset();
  }

  /// The body at each marked instant, given everything up to now, by rising time. The filter now has `size` errors.
  std::vector<SmoothedPose> smooth(Eigen::Index size) const {
    std::vector<SmoothedPose> poses;
    MatrixX adjoint = MatrixX::Zero(size, size + 1);
    for (const Entry* entry = newest_.get(); entry != nullptr; entry = entry->before.get()) {
      entry->undo(adjoint);
      adjoint.leftCols(size).transposeInPlace();
      entry->undo(adjoint.leftCols(size));
      entry->contribute(adjoint, poses);
    }
    return {poses.rbegin(), poses.rend()};
  }

 private:
  bool kept_;
  std::shared_ptr<Entry> newest_;
};

}  // namespace reckon::filter
