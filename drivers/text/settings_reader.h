#pragma once

#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "drivers/text/config_errors.h"
#include "drivers/text/settings.h"
#include "estimator/core/options.h"

namespace reckon {

/// Throws unless the setting is one.
double finiteNumber(const Settings& setting);

/// Fills options from a map of Settings. A key that is absent leaves its option as it was, and a value that breaks its
/// rule throws:
///
///   rig.yaml:14: sensors.imu0.gyro_noise_density is 1.7; it must lie between 1e-07 and 0.1. Is it in degrees?
class SettingsReader final : public OptionVisitor {
 public:
  /// `settings` must outlive the reader. With `errors`, a ConfigError goes there, and the reading goes on.
  explicit SettingsReader(const Settings& settings, ConfigErrors* errors = nullptr);

  void number(std::string_view key, double& value, Range range, std::string_view meaning) override;
  void integer(std::string_view key, int& value, Range range, std::string_view meaning) override;
  void flag(std::string_view key, bool& value, std::string_view meaning) override;
  void text(std::string_view key, std::string& value, std::string_view meaning) override;
  void numbers(std::string_view key, std::span<double> values, std::string_view meaning) override;
  void oneOf(std::string_view key, std::size_t& index, std::span<const std::string_view> names,
             std::string_view meaning) override;
  /// Refuses the section's unknown keys as it ends.
  void section(std::string_view key, const std::function<void()>& describe_inner) override;

  /// Makes `key` of the current section known, and gives its value, if any, for the caller to read as it likes.
  const Settings* take(std::string_view key);

  /// Lets `other_key` stand for `key` in the current section. If both are given, the later one counts.
  void alias(std::string_view key, std::string_view other_key);

  /// The map being read.
  const Settings& currentSection() const { return *levels_.back().map; }

  /// Refuses the keys of the current section that nothing asked for, and suggests the nearest that something did.
  /// Keys of foreign files are let be.
  void refuseUnknownKeys() const;

 private:
  struct Level {
    const Settings* map;
    std::vector<std::string> known_keys;
    std::vector<std::pair<std::string, std::string>> aliases;
  };

  /// Calls `read` with the value of `key`, if there is one.
  void readKey(std::string_view key, const std::function<void(const Settings&)>& read);
  void attempt(const std::function<void()>& work) const;

  std::vector<Level> levels_;
  ConfigErrors* errors_;
};

/// Calls `read` with a reader of `settings`, refuses unknown keys, and throws all ConfigErrors as one.
void readAllKeys(const Settings& settings, const std::function<void(SettingsReader&)>& read);

/// Reads a whole options struct, and refuses unknown keys.
template <typename Options>
void readOptions(const Settings& settings, Options& options) {
  readAllKeys(settings, [&](SettingsReader& reader) { options.describe(reader); });
}

/// The finite numbers of a list, or of a list of lists row by row. Anything else is refused.
std::vector<double> readNumbers(const Settings& list);

/// The candidate that `word` is most likely a slip for; empty if none is close.
std::string nearestWord(std::string_view word, std::span<const std::string> candidates);

}  // namespace reckon
