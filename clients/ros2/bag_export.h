#pragma once

#include <filesystem>
#include <vector>

#include "daemon/config/ros2_options.h"
#include "daemon/pipeline/outlet.h"

namespace reckon::ros2 {

/// Keeps a run's steps, and writes what the bridge would have published for them as a ROS 2 bag in MCAP.
class BagExport final : public Outlet {
 public:
  /// The files in the bag's folder.
  static constexpr const char* kMetadataFile = "metadata.yaml";
  static constexpr const char* kStorageFile = "ros2_0.mcap";

  void step(const LocalState& state) override { steps_.push_back(state); }
  void globalStep(const GlobalState& state) override { global_steps_.push_back(state); }

  /// Once the pipeline has finished. Throws InputError if no pose can be written.
  void write(const std::filesystem::path& folder, const Ros2Options& options) const;

 private:
  std::vector<LocalState> steps_;
  std::vector<GlobalState> global_steps_;
};

}  // namespace reckon::ros2
