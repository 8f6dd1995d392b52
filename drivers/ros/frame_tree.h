#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>

#include "drivers/ros/messages.h"

namespace reckon::ros {

/// The names of the body's frame, the better one first.
constexpr std::array kBodyFrames = {"base_link", "base_footprint"};

/// The transforms between frames that do not change.
class FrameTree {
 public:
  /// A later one for the same child replaces it.
  void addStatic(const Transform& transform);
  /// One from /tf, where older systems repeat their static transforms. It counts while every sighting is the same.
  void addSighting(const Transform& transform);

  bool has(const std::string& frame) const;

  /// T_a_b, if the two are joined or are one. An empty name is no frame.
  std::optional<Pose> between(const std::string& a, const std::string& b) const;

  /// The top of its tree, which is itself if it has no parent.
  std::string rootOf(const std::string& frame) const { return toRoot(frame).parent; }

 private:
  struct Link {
    Transform transform;
    bool is_static = false;
    bool has_moved = false;
  };

  /// From `frame` to the top of its tree.
  Transform toRoot(const std::string& frame) const;

  std::map<std::string, Link> links_;  ///< By child.
};

}  // namespace reckon::ros
