#pragma once

#include <filesystem>
#include <memory>
#include <string>

namespace reckon::viewer {

/// Turns topics of the bus into server-sent events, whose data is JSON. It is subscribed for as long as it exists.
/// One thread uses it.
class Feed {
 public:
  virtual ~Feed() = default;

  /// The events since the last call, which may be none. It does not wait.
  virtual std::string collect() = 0;
};

/// Every `event`, and the newest `status`, `odometry`, `global` and `path`, each named as its topic. First comes
/// `endpoint`, which says where the daemon is expected. All but `path` are protobuf's JSON; page/live.js gives its
/// form.
std::unique_ptr<Feed> stateFeed(const std::filesystem::path& runtime_directory);

/// `frame`: the camera's `image` as a JPEG, and the `tracks` of the same instant. Either may be null.
/// page/camera_view.js gives its form.
std::unique_ptr<Feed> cameraFeed(const std::string& camera, const std::filesystem::path& runtime_directory);

}  // namespace reckon::viewer
