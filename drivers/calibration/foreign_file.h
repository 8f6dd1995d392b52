#pragma once

#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/text/settings.h"
#include "estimator/geometry/pose.h"

namespace reckon {

/// Another program's YAML file, which remembers the keys that were asked for. Errors are InputErrors.
class ForeignFile {
 public:
  explicit ForeignFile(const std::filesystem::path& file);
  ForeignFile(const ForeignFile&) = delete;
  ForeignFile& operator=(const ForeignFile&) = delete;

  const Settings& root() const { return root_; }

  /// Null if `map` has no such key.
  const Settings* take(const Settings& map, std::string_view key);
  const Settings* take(std::string_view key) { return take(root_, key); }

  // These throw if the key is missing.
  const Settings& need(const Settings& map, std::string_view key);
  const Settings& need(std::string_view key) { return need(root_, key); }
  std::vector<double> needNumbers(const Settings& map, std::initializer_list<std::string_view> keys);

  /// `otherwise` if the key is missing.
  double number(std::string_view key, double otherwise);

  /// Lists the keys that nothing asked for, each once; empty if there are none.
  std::string ignoredKeysNote() const;

 private:
  void findIgnored(const Settings& map, std::vector<std::string>& keys) const;

  Settings root_;
  std::set<const Settings*> taken_;
  std::set<const Settings*> entered_;
};

/// A camera that has a file to itself, and so takes its name from the order of such files.
struct LoneCamera {
  Settings keys;
  Pose T_pair_camera;      ///< In a frame that it shares with the other camera of a stereo pair.
  bool is_second = false;  ///< Of such a pair.
};

/// What foreign files say, in our keys.
struct Translation {
  Settings sensors;
  std::vector<LoneCamera> lone_cameras;
  std::vector<std::string> notes;

  /// The section of that name, which is given its type. Adding one moves the others.
  Settings& sensor(std::string_view name, std::string_view type, const Settings& source);
  /// The section of an IMU that is the anchor of its group.
  Settings& anchorImu(const Settings& source);
  void noteIgnoredKeys(const ForeignFile& file);
};

/// The numbers of a matrix by rows: flat, nested, or under `data`. Refuses any but `count` of them.
std::vector<double> readMatrix(const Settings& matrix, std::size_t count);

// Each of these adds a file to `translation`, and is named for whose it is.
void translateKalibrChain(ForeignFile& file, Translation& translation);
void translateKalibrImu(ForeignFile& file, Translation& translation);
void translateOpenVinsEstimator(ForeignFile& file, Translation& translation);
void translateVinsFusion(ForeignFile& file, Translation& translation);
void translateVinsMono(ForeignFile& file, Translation& translation);
void translateVinsCamera(ForeignFile& file, Translation& translation);
void translateImuUtils(ForeignFile& file, Translation& translation);
void translateBasalt(ForeignFile& file, Translation& translation);
void translateOrbSlam(ForeignFile& file, Translation& translation);
void translateOkvis(ForeignFile& file, Translation& translation);
/// False, with nothing added, if `file` is not one of KITTI's.
bool translateKitti(const std::filesystem::path& file, Translation& translation);

}  // namespace reckon
