#include "drivers/can/wheel_decoder.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

namespace reckon {
namespace {

constexpr TimeNs kStaleSignalNs = kSecondNs / 2;

}  // namespace

WheelDecoder::WheelDecoder(SensorId id, const WheelSpec& spec, WheelSignals signals)
    : id_(id), spec_(spec), signals_(std::move(signals)) {
  spec_.input = signals_.input;
  for (std::size_t role = 0; role < latest_.size(); ++role) latest_.at(role).resize(signals_.taps.at(role).size());
}

void WheelDecoder::add(const CanFrame& frame, Feed& feed) {
  const SignalTap& leading = signals_.taps.at(signals_.inputRoles()[0]).front();
  bool is_due = false;
  for (std::size_t role = 0; role < latest_.size(); ++role) {
    for (std::size_t index = 0; index < latest_.at(role).size(); ++index) {
      const SignalTap& tap = signals_.taps.at(role)[index];
      if (!tap.message->ids().passes(frame.id)) continue;
      if (!DbcMessage::fits(tap.signal, frame.data)) {
        return feed.rejected(id_, "cut_frame",
                             fmt::format("a frame of {} has {} bytes, too few for {}. Is the DBC this vehicle's?",
                                         tap.message->name, frame.data.size(), tap.signal.name));
      }
      const std::optional<double> value = tap.message->decode(tap.signal, frame.data);
      if (!value) continue;
      if (role != WheelSignals::kReverse && tap.signal.isCode(*value)) {
        if (&tap == &leading) feed.rejected(id_, "not_available", "");
        continue;
      }
      const bool is_negative = tap.sign && tap.message->decode(*tap.sign, frame.data).value_or(0) != 0;
      latest_.at(role)[index] = {(is_negative ? -*value : *value) * tap.scale, frame.t_ns};
      is_due = is_due || &tap == &leading;
    }
  }
  if (is_due) emit(frame.t_ns, feed);
}

bool WheelDecoder::turnsTheWrongWay() const {
  constexpr double kConvincingTurn = 0.5;
  return agreeing_turn_ < -kConvincingTurn;
}

std::vector<CanIdFilter> WheelDecoder::ids() const {
  std::set<CanIdFilter> ids;
  for (const std::vector<SignalTap>& taps : signals_.taps) {
    for (const SignalTap& tap : taps) ids.insert(tap.message->ids());
  }
  return {ids.begin(), ids.end()};
}

std::optional<double> WheelDecoder::mean(WheelSignals::Role role, TimeNs t_ns) const {
  const std::vector<Latest>& signals = latest_.at(role);
  if (signals.empty()) return std::nullopt;
  double sum = 0;
  for (const Latest& latest : signals) {
    // A gear may be sent seldom, or only when it changes.
    if (!latest.t_ns || (role != WheelSignals::kReverse && t_ns - *latest.t_ns > kStaleSignalNs)) return std::nullopt;
    sum += latest.value;
  }
  return sum / static_cast<double>(signals.size());
}

void WheelDecoder::emit(TimeNs t_ns, Feed& feed) {
  const TimeNs first_ns = first_ns_.value_or(t_ns);
  first_ns_ = first_ns;
  const auto [first_role, second_role] = signals_.inputRoles();
  const std::optional<double> first = mean(first_role, t_ns);
  const std::optional<double> second = mean(second_role, t_ns);
  if (!first || !second) {
    const bool is_starting = t_ns - first_ns < kStaleSignalNs;
    const std::string_view key = WheelSignals::kKeys.at(first ? second_role : first_role);
    return feed.rejected(id_, "stale_signal",
                         is_starting ? "" : fmt::format("no frame has brought `{}` for half a second", key));
  }
  const bool is_reversing = mean(WheelSignals::kReverse, t_ns).value_or(0) != 0;
  const auto directed = [&](double speed) { return is_reversing ? -std::abs(speed) : speed; };
  const WheelSample sample =
      spec_.fromInputs({t_ns, directed(*first), second_role == WheelSignals::kRight ? directed(*second) : *second});
  if (!is_reversing && second_role != WheelSignals::kRight) checkTurn(sample, feed);
  feed.push({id_, sample});
}

/// Only turns that stand out from a gyroscope's bias and from unequal tyres count. Backing makes speeds that have no
/// sign show the opposite turn, so they count only above the speed of parking, unless a signal tells the gear.
void WheelDecoder::checkTurn(const WheelSample& sample, Feed& feed) {
  constexpr double kClearYawRate = 0.05;
  constexpr double kParkingSpeed = 3;
  const TimeNs step_ns = sample.t_ns - std::exchange(previous_ns_, sample.t_ns).value_or(sample.t_ns);
  const std::optional<double> left = mean(WheelSignals::kLeft, sample.t_ns);
  const std::optional<double> right = mean(WheelSignals::kRight, sample.t_ns);
  const double yaw_rate = sample.yaw_rate * spec_.yaw_rate_scale;
  if (!left || !right || *left == *right || std::abs(yaw_rate) < kClearYawRate) return;
  const bool knows_direction =
      signals_.taps[WheelSignals::kLeft].front().signal.encoding != DbcSignal::Encoding::kUnsigned ||
      !signals_.taps[WheelSignals::kReverse].empty();
  if (!knows_direction && sample.speed < kParkingSpeed) return;
  agreeing_turn_ += (*right > *left ? yaw_rate : -yaw_rate) * toSeconds(std::clamp<TimeNs>(step_ns, 0, kStaleSignalNs));
  if (!turnsTheWrongWay() || std::exchange(has_warned_of_turn_, true)) return;
  feed.event({sample.t_ns, Event::Kind::kWarning,
              fmt::format("`{}` turns the opposite way to the rear wheels. Left must be positive: a minus before a "
                          "signal's name negates it",
                          WheelSignals::kKeys.at(signals_.inputRoles()[1]))});
}

}  // namespace reckon
