#pragma once

#include <array>
#include <cmath>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "estimator/core/options.h"
#include "estimator/core/reporter.h"
#include "estimator/core/vehicle_limits.h"
#include "estimator/geometry/pose.h"

namespace reckon {

// A sensor type is a folder beside this file, and a line in CMakeLists.txt. Its header has:
//
//   a sample    with `t_ns` and a `describe` that lists its Fields. Vectors are in the sensor's own frame unless their
//               names say otherwise.
//   a spec      what is known before the first sample: `kType`, its name in files and messages; `kStems`, how its
//               sensors' names begin; `Sample`; `observes`; and a `describe` that lists its keys.
//
// The spec may also have `correct`, which applies the calibration to a sample; `screen`, which refuses or completes
// one; and `makeModel`, which gives its SensorModel.

/// What a sensor tells of the body. Stages are chosen by this.
struct Observes {
  bool motion = false;  ///< Its velocity or its rate of turn, along its own axes and in metres.
  bool position = false;
  bool height = false;
  bool heading = false;
  bool needs_datum = false;  ///< Whether it says nothing until the vehicle's place on the Earth is known.

  /// Whether it ties the body to something outside.
  bool isAbsolute() const { return position || height || heading; }
};

/// Why a sample is left out, as Reporter::rejected takes it.
struct Refusal {
  std::string_view reason;
  std::string detail;
};

/// One part of a sample. Its cells in a row, its JSON, its limits and its place on the wire follow from this.
struct Field {
  /// Where its cells stand in a row. A field that is added to a released type goes by header, since files may already
  /// have other columns at the end.
  enum class Column { kInOrder, kByHeader, kNone };

  std::string_view name;      ///< In JSON, on the wire and in a header.
  std::string_view quantity;  ///< In messages.
  /// Of a number, or a vector's length. Outside it a sample is refused, or an optional field dropped.
  Range range = {-INFINITY, INFINITY};
  std::string_view unit = {};
  std::string_view reason = "out_of_range";  ///< What that is counted as.
  Column column = Column::kInOrder;
  std::string_view wire_name = {};  ///< If it is not `name`. A dot leads into a nested message.
  bool whole = false;
  std::span<const std::string_view> choices = {};  ///< If the number stands for one of these.
};

/// A field's numbers: one, a vector's three, a quaternion's x y z w, or a 6×6 covariance.
struct FieldValue {
  std::span<double> numbers;
  bool optional = false;
  bool present = true;

  bool isRotation() const { return numbers.size() == 4; }
};

inline std::span<double> numbersOf(double& value) { return {&value, 1}; }
inline std::span<double> numbersOf(Vector3& value) { return {value.data(), 3}; }
inline std::span<double> numbersOf(Quaternion& value) { return {value.coeffs().data(), 4}; }
inline std::span<double> numbersOf(MatrixX& covariance) {
  covariance.resize(6, 6);
  return {covariance.data(), static_cast<std::size_t>(covariance.size())};
}

/// Calls `visit(field, value)` for each field of `sample`, and keeps what it changes.
template <typename Sample, typename Visit>
void forEachField(Sample& sample, const Visit& visit) {
  sample.describe([&]<typename Value>(const Field& field, Value& member) {
    if constexpr (requires { member.has_value(); }) {
      auto held = member.value_or(typename Value::value_type{});
      FieldValue value{numbersOf(held), true, member.has_value()};
      visit(field, value);
      member = value.present ? Value(held) : std::nullopt;
    } else {
      FieldValue value{numbersOf(member)};
      visit(field, value);
    }
  });
}

/// A standard deviation that a sensor reports with its sample.
constexpr Field sigmaField(std::string_view name, std::string_view quantity = "sigma") {
  return {name, quantity, {1e-5, 1e6}, "", "absurd_variance"};
}

/// A 6×6 covariance: translation, then rotation. A zero on its diagonal means unknown.
constexpr Field covarianceField(std::string_view name) {
  return {name, "covariance", {0, 1e100}, "", "absurd_variance", Field::Column::kByHeader};
}

class SensorModel;
struct ModelSetup;

}  // namespace reckon
