#pragma once

#include <cstddef>
#include <functional>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>

namespace reckon {

/// The values that an option may take, ends included.
struct Range {
  double min;
  double max;
  std::string_view hint = {};  ///< The likely mistake behind a value outside, such as "Is it in degrees?".
};

/// Walks over an options struct. The struct holds the defaults, and its `describe` gives each field's key, rule and
/// meaning, once; the YAML reader, `--set` and the reference page are visitors.
class OptionVisitor {
 public:
  virtual ~OptionVisitor() = default;

  virtual void number(std::string_view key, double& value, Range range, std::string_view meaning) = 0;
  virtual void integer(std::string_view key, int& value, Range range, std::string_view meaning) = 0;
  virtual void flag(std::string_view key, bool& value, std::string_view meaning) = 0;
  virtual void text(std::string_view key, std::string& value, std::string_view meaning) = 0;
  /// A list of exactly `values.size()` finite numbers.
  virtual void numbers(std::string_view key, std::span<double> values, std::string_view meaning) = 0;
  virtual void oneOf(std::string_view key, std::size_t& index, std::span<const std::string_view> names,
                     std::string_view meaning) = 0;
  /// Keys that `describe_inner` visits stand under `key`.
  virtual void section(std::string_view key, const std::function<void()>& describe_inner) = 0;

  /// `names` follow the order of the enumerators.
  template <typename Enum>
  void choice(std::string_view key, Enum& value, std::initializer_list<std::string_view> names,
              std::string_view meaning) {
    auto index = static_cast<std::size_t>(value);
    oneOf(key, index, {names.begin(), names.size()}, meaning);
    value = static_cast<Enum>(index);
  }

  template <typename Options>
  void nested(std::string_view key, Options& options) {
    section(key, [&] { options.describe(*this); });
  }
};

}  // namespace reckon
