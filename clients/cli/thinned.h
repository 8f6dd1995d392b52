#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace reckon {

/// Keeps items at even steps from a sequence of any length, in bounded memory. The first and the last are among them.
template <typename Item>
class Thinned {
 public:
  static constexpr std::size_t kMostItems = 2048;

  void add(const Item& item) {
    last_ = item;
    if (added_++ % stride_ != 0) return;
    if (items_.size() == kMostItems) halve();
    items_.push_back(item);
    last_.reset();
  }

  std::vector<Item> items() const {
    std::vector<Item> result = items_;
    if (last_) result.push_back(*last_);
    return result;
  }

  std::size_t added() const { return added_; }

 private:
  void halve() {
    for (std::size_t index = 1; index < kMostItems / 2; ++index) items_[index] = items_[2 * index];
    items_.resize(kMostItems / 2);
    stride_ *= 2;
  }

  std::vector<Item> items_;
  std::optional<Item> last_;  ///< If it fell between two steps.
  std::size_t added_ = 0;
  std::size_t stride_ = 1;
};

}  // namespace reckon
