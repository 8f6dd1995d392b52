#include "drivers/ros/frame_tree.h"

#include <algorithm>

namespace reckon::ros {
namespace {

constexpr std::size_t kMaxFrames = 4096;

}  // namespace

void FrameTree::addStatic(const Transform& transform) {
  if (links_.size() < kMaxFrames) links_[transform.child] = {transform, true};
}

void FrameTree::addSighting(const Transform& transform) {
  constexpr double kSame = 1e-9;
  // A vehicle that stands still is not fixed to the world.
  const bool is_of_world =
      transform.parent.ends_with("odom") || transform.parent.ends_with("map") || transform.parent.ends_with("world");
  if (is_of_world || links_.size() == kMaxFrames) return;
  Link& link = links_.try_emplace(transform.child, Link{transform}).first->second;
  if (link.is_static) return;
  link.has_moved |= link.transform.parent != transform.parent ||
                    link.transform.T_parent_child.minus(transform.T_parent_child).norm() > kSame;
}

bool FrameTree::has(const std::string& frame) const {
  return std::ranges::any_of(links_, [&](const auto& entry) {
    return !entry.second.has_moved && (entry.first == frame || entry.second.transform.parent == frame);
  });
}

std::optional<Pose> FrameTree::between(const std::string& a, const std::string& b) const {
  if (a.empty() || b.empty()) return std::nullopt;
  if (a == b) return Pose();
  const Transform from_a = toRoot(a);
  const Transform from_b = toRoot(b);
  if (from_a.parent != from_b.parent) return std::nullopt;
  return from_a.T_parent_child.inverse() * from_b.T_parent_child;
}

Transform FrameTree::toRoot(const std::string& frame) const {
  constexpr int kMaxDepth = 64;  // Ends a loop.
  Transform path{frame, frame};
  for (int depth = 0; depth < kMaxDepth; ++depth) {
    const auto link = links_.find(path.parent);
    if (link == links_.end() || link->second.has_moved) break;
    path.parent = link->second.transform.parent;
    path.T_parent_child = link->second.transform.T_parent_child * path.T_parent_child;
  }
  return path;
}

}  // namespace reckon::ros
