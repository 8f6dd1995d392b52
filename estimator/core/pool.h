#pragma once

#include <memory>
#include <vector>

namespace reckon {

/// Keeps objects that are no longer needed, with the memory that they own, to hand them out again. It outlives them.
template <typename Object>
class Pool {
 public:
  struct Return {
    void operator()(Object* object) const { pool->spare_.emplace_back(object); }
    Pool* pool = nullptr;
  };
  using Handle = std::unique_ptr<Object, Return>;

  Pool() = default;
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;

  /// A new object, or an old one as it was left.
  Handle take() {
    if (spare_.empty()) spare_.push_back(std::make_unique<Object>());
    Handle handle(spare_.back().release(), {this});
    spare_.pop_back();
    return handle;
  }

 private:
  std::vector<std::unique_ptr<Object>> spare_;
};

}  // namespace reckon
