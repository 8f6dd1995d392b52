#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace reckon {

/// A tree of keys and values, each of which remembers where it was written. The default is an empty map.
struct Settings {
  enum class Kind { kMap, kList, kScalar };

  /// Whose file it is. In our own configuration an unknown key is an error, and errors are ConfigErrors; in a foreign
  /// file, such as a recording's sensor.yaml, an unknown key is ignored, and errors are InputErrors.
  enum class Origin { kConfiguration, kForeign };

  Kind kind = Kind::kMap;
  Origin origin = Origin::kConfiguration;
  std::string key;                 ///< Within its parent, such as imu0.
  std::string full_key;            ///< Such as sensors.imu0.
  std::string place;               ///< "rig.yaml:14" or "--set".
  std::filesystem::path folder;    ///< Where a relative path in this value starts.
  std::string text;                ///< Of a scalar.
  std::vector<Settings> children;  ///< Of a map or a list, in the order written.

  /// The child named `child_key`, or null.
  const Settings* find(std::string_view child_key) const;

  /// Lays `overrides` over this tree: maps are joined, and anything else is replaced.
  void merge(const Settings& overrides);

  /// Applies one `--set KEY=VALUE`, where KEY is dotted and VALUE is YAML.
  void set(std::string_view assignment);

  /// The value as a path, relative to the file that gives it.
  std::filesystem::path asPath() const { return folder / text; }

  /// Throws "PLACE: FULL_KEY is VALUE; `rule`".
  [[noreturn]] void refuse(std::string_view rule) const;

  /// Throws "PLACE: `message`".
  [[noreturn]] void fail(std::string_view message) const;
};

/// Reads a YAML file whose top is a map, in any encoding that LineReader takes. OpenCV's `%YAML:1.0` is accepted.
Settings loadSettings(const std::filesystem::path& file, Settings::Origin origin = Settings::Origin::kConfiguration);

/// The same for text in memory; `file` names it in messages.
Settings parseSettings(std::string yaml, const std::filesystem::path& file,
                       Settings::Origin origin = Settings::Origin::kConfiguration);

}  // namespace reckon
