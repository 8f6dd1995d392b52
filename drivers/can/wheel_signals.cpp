#include "drivers/can/wheel_signals.h"

#include <algorithm>
#include <cctype>

#include <fmt/format.h>

#include "drivers/text/words.h"
#include "estimator/core/errors.h"
#include "estimator/core/units.h"

namespace reckon {
namespace {

enum class CanQuantity { kSpeed, kAngularRate, kAngle, kFlag };

/// A bus, and what turns a wheel's angular rate into a speed. That is zero if it is not known.
struct CanVehicle {
  Dbc dbc;
  double wheel_radius_m = 0;
};

constexpr std::array<CanQuantity, WheelSignals::kRoles> kQuantityOfRole = {
    CanQuantity::kSpeed, CanQuantity::kAngularRate, CanQuantity::kSpeed,
    CanQuantity::kSpeed, CanQuantity::kAngle,       CanQuantity::kFlag};

/// Upper case, with letters and digits alone: "km/h" and "Kmh" are both KMH.
std::string canonicalCanWord(std::string_view text) {
  constexpr std::string_view kDegreeSign = "°";
  std::string word = text.starts_with(kDegreeSign) ? "DEG" : "";
  for (const unsigned char letter : text) {
    if (letter < 0x80 && std::isalnum(letter) != 0) word += static_cast<char>(std::toupper(letter));
  }
  return word;
}

/// What turns a value in `unit` into SI, if that is a unit of `quantity`.
std::optional<double> canUnitScale(std::string_view unit, CanQuantity quantity) {
  struct Unit {
    CanQuantity quantity;
    double scale;
    std::string_view spellings;
  };
  constexpr std::array<Unit, 10> kUnits = {{
      {CanQuantity::kSpeed, 1, " MS MPS MSEC METERPERSECOND METERPERSECON "},
      {CanQuantity::kSpeed, 1 / 3.6, " KMH KPH KMPH KMHR KILOMETERPERHOUR "},
      {CanQuantity::kSpeed, 0.44704, " MPH "},
      {CanQuantity::kSpeed, 0.01, " CMS "},
      {CanQuantity::kSpeed, 0.001, " MMS "},
      {CanQuantity::kAngularRate, 1, " RADS RADSEC RADPS "},
      {CanQuantity::kAngularRate, toRadians(1),
       " DEGS DEGSEC DEGPS DPS DEGREES DEGREESS DEGREESSEC GRADS DEGREOFARCPERSECON "},
      {CanQuantity::kAngularRate, toRadians(6), " RPM "},
      {CanQuantity::kAngle, 1, " RAD RADIAN RADIANS "},
      {CanQuantity::kAngle, toRadians(1), " DEG DEGREE DEGREES GRAD DEGREOFARC "},
  }};
  const bool is_per_second_squared = unit.ends_with("²") || std::ranges::count(unit, '/') > 1;
  if (unit == "ms" || is_per_second_squared) return std::nullopt;
  if (constexpr std::string_view kVolkswagenPrefix = "Unit_"; unit.starts_with(kVolkswagenPrefix))
    unit.remove_prefix(kVolkswagenPrefix.size());
  const std::string word = " " + canonicalCanWord(unit) + " ";
  for (const Unit& known : kUnits) {
    if (known.quantity == quantity && known.spellings.find(word) != std::string_view::npos) return known.scale;
  }
  return std::nullopt;
}

/// The same, where a wheel's angular rate is a speed too.
std::optional<double> canScale(const DbcSignal& signal, CanQuantity quantity, const CanVehicle& vehicle) {
  const std::optional<double> turning = canUnitScale(signal.unit, CanQuantity::kAngularRate);
  if (turning && quantity == CanQuantity::kSpeed && vehicle.wheel_radius_m > 0)
    return *turning * vehicle.wheel_radius_m;
  return canUnitScale(signal.unit, quantity);
}

/// The bit that is named as the signal is, with VZ (Vorzeichen) or SIGN put in.
std::optional<DbcSignal> signOf(const DbcSignal& signal, const DbcMessage& message) {
  if (signal.encoding != DbcSignal::Encoding::kUnsigned) return std::nullopt;
  for (const DbcSignal& other : message.signals) {
    if (other.bits != 1) continue;
    for (const std::string_view mark : {"VZ", "SIGN"}) {
      std::string name = canonicalCanWord(other.name);
      const std::size_t at = name.find(mark);
      if (at != std::string::npos && name.erase(at, mark.size()) == canonicalCanWord(signal.name)) return other;
    }
  }
  return std::nullopt;
}

/// Every signal whose unit is one of `quantity`.
std::vector<SignalTap> tapsOfQuantity(const CanVehicle& vehicle, CanQuantity quantity) {
  std::vector<SignalTap> taps;
  for (const DbcMessage& message : vehicle.dbc.messages) {
    const auto shared = std::make_shared<const DbcMessage>(message);
    for (const DbcSignal& signal : message.signals) {
      if (const std::optional<double> scale = canScale(signal, quantity, vehicle))
        taps.push_back({shared, signal, *scale});
    }
  }
  return taps;
}

std::string tapNames(const std::vector<SignalTap>& taps) {
  constexpr std::size_t kMaxNamed = 16;
  std::vector<std::string> names;
  for (const SignalTap& tap : taps) {
    if (names.size() == kMaxNamed) break;
    names.push_back(fmt::format("{}{}.{}", tap.scale < 0 ? "-" : "", tap.message->name, tap.signal.name));
  }
  return names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", "));
}

/// For [-][MESSAGE.]SIGNAL. A signal without a unit is taken to be in SI.
SignalTap namedTap(const Settings& setting, const CanVehicle& vehicle, CanQuantity quantity) {
  const bool is_negated = setting.text.starts_with('-');
  const std::string wanted = setting.text.substr(is_negated ? 1 : 0);
  std::vector<SignalTap> matches;
  for (const DbcMessage& message : vehicle.dbc.messages) {
    const auto shared = std::make_shared<const DbcMessage>(message);
    for (const DbcSignal& signal : message.signals) {
      if (signal.name == wanted || message.name + "." + signal.name == wanted) matches.push_back({shared, signal});
    }
  }
  if (matches.empty()) {
    setting.refuse("the DBC has no such signal. Those with a fitting unit are " +
                   tapNames(tapsOfQuantity(vehicle, quantity)));
  }
  if (matches.size() > 1) setting.refuse("it must be one of " + tapNames(matches));
  SignalTap& tap = matches.front();
  const std::optional<double> scale = canScale(tap.signal, quantity, vehicle);
  if (!scale && quantity == CanQuantity::kSpeed && canUnitScale(tap.signal.unit, CanQuantity::kAngularRate))
    setting.refuse("it is an angular rate, so wheel_radius_m must be given too");
  if (!scale && quantity != CanQuantity::kFlag && !canonicalCanWord(tap.signal.unit).empty()) {
    setting.refuse(
        fmt::format("its unit, {}, is not known for this key. Change it in the DBC", excerpt(tap.signal.unit)));
  }
  tap.scale = scale.value_or(1) * (is_negated ? -1 : 1);
  return tap;
}

std::vector<SignalTap> namedTaps(const Settings& setting, const CanVehicle& vehicle, CanQuantity quantity) {
  if (setting.kind == Settings::Kind::kScalar) return {namedTap(setting, vehicle, quantity)};
  if (setting.children.empty()) setting.refuse("it must name a signal, or a list of signals to average");
  std::vector<SignalTap> taps;
  taps.reserve(setting.children.size());
  for (const Settings& each : setting.children) taps.push_back(namedTap(each, vehicle, quantity));
  return taps;
}

/// The first of `taps` whose signal's name ends in one of `marks` or, failing that, holds one.
std::vector<SignalTap> firstTapNamed(const std::vector<SignalTap>& taps,
                                     std::initializer_list<std::string_view> marks) {
  for (const bool at_end : {true, false}) {
    for (const std::string_view mark : marks) {
      const auto found = std::ranges::find_if(taps, [&](const SignalTap& tap) {
        const std::string name = canonicalCanWord(tap.signal.name);
        return at_end ? name.ends_with(mark) : name.find(mark) != std::string::npos;
      });
      if (found != taps.end()) return {*found};
    }
  }
  return {};
}

std::array<std::vector<SignalTap>, WheelSignals::kRoles> guessTaps(const CanVehicle& vehicle) {
  using enum WheelSignals::Role;
  std::array<std::vector<SignalTap>, kRoles> taps;
  const std::vector<SignalTap> speeds = tapsOfQuantity(vehicle, CanQuantity::kSpeed);
  const std::array<std::vector<SignalTap>, 4> wheels = {
      firstTapNamed(speeds, {"HLRADGESCHW", "RL", "REARLEFT", "LEFTREAR"}),
      firstTapNamed(speeds, {"HRRADGESCHW", "RR", "REARRIGHT", "RIGHTREAR"}),
      firstTapNamed(speeds, {"VLRADGESCHW", "FL", "FRONTLEFT", "LEFTFRONT"}),
      firstTapNamed(speeds, {"VRRADGESCHW", "FR", "FRONTRIGHT", "RIGHTFRONT"})};
  const auto has_axle = [&](std::size_t left) { return !wheels.at(left).empty() && !wheels.at(left + 1).empty(); };
  if (has_axle(0)) {
    taps[kLeft] = wheels[0];
    taps[kRight] = wheels[1];
    for (std::size_t wheel = 0; wheel < (has_axle(2) ? 4 : 2); ++wheel)
      taps[kSpeed].push_back(wheels.at(wheel).front());
  } else {
    taps[kSpeed] = firstTapNamed(speeds, {"VEHICLESPEED", "VEHSPD"});
    if (taps[kSpeed].empty() && speeds.size() == 1) taps[kSpeed] = speeds;
  }
  taps[kYawRate] = firstTapNamed(tapsOfQuantity(vehicle, CanQuantity::kAngularRate), {"YAW", "YAWRATE", "GIERRATE"});
  return taps;
}

Dbc readDbcKey(SettingsReader& reader) {
  const Settings* file = reader.take("dbc");
  if (file == nullptr) {
    const Settings& section = reader.currentSection();
    section.fail(section.full_key + ".dbc is missing; it names the DBC file that describes the bus");
  }
  try {
    Dbc dbc = loadDbc(file->asPath());
    if (dbc.messages.empty()) file->refuse("it must be a DBC file, and has no line that starts with BO_");
    return dbc;
  } catch (const InputError& error) {
    file->fail(file->full_key + ": " + error.what());
  }
}

/// The keys that are given decide, and then what could be guessed.
WheelSpec::Input chooseWheelInput(const WheelSignals& named, bool can_guess_yaw_rate) {
  using enum WheelSignals::Role;
  using enum WheelSpec::Input;
  if (!named.taps[kYawRate].empty()) return kSpeedAndYawRate;
  if (!named.taps[kSteering].empty()) return kSpeedAndSteering;
  if (!named.taps[kLeft].empty() || !named.taps[kRight].empty()) return kLeftAndRight;
  return can_guess_yaw_rate || !named.taps[kSpeed].empty() ? kSpeedAndYawRate : kLeftAndRight;
}

}  // namespace

std::array<WheelSignals::Role, 2> WheelSignals::inputRoles() const {
  if (input == WheelSpec::Input::kLeftAndRight) return {kLeft, kRight};
  return {kSpeed, input == WheelSpec::Input::kSpeedAndSteering ? kSteering : kYawRate};
}

std::string WheelSignals::guessNotice() const {
  if (!is_guessed) return {};
  const auto [first, second] = inputRoles();
  return fmt::format("going by their names, the signals are {}: [{}], {}: [{}]", kKeys.at(first),
                     tapNames(taps.at(first)), kKeys.at(second), tapNames(taps.at(second)));
}

std::string WheelSignals::absenceWarning() const {
  return absent.empty() ? "" : fmt::format("no frame brings {}. Is the DBC this vehicle's?", tapNames(absent));
}

WheelSignals readWheelSignals(SettingsReader& reader, const std::set<std::uint32_t>* present_ids) {
  const Settings& section = reader.currentSection();
  CanVehicle vehicle{readDbcKey(reader)};
  Dbc& dbc = vehicle.dbc;
  reader.number("wheel_radius_m", vehicle.wheel_radius_m, {0, 3, "Is it in millimetres?"},
                "The rolling radius, for wheels whose speeds are angular rates.");
  WheelSignals chosen;
  for (std::size_t role = 0; role < WheelSignals::kRoles; ++role) {
    if (const Settings* names = reader.take(WheelSignals::kKeys.at(role))) {
      chosen.taps.at(role) = namedTaps(*names, vehicle, kQuantityOfRole.at(role));
    }
  }
  if (present_ids != nullptr) {
    const auto is_unheard = [&](const DbcMessage& message) {
      return std::ranges::none_of(*present_ids, [&](std::uint32_t id) { return message.ids().passes(id); });
    };
    std::erase_if(dbc.messages, is_unheard);
    const auto is_absent = [&](const SignalTap& tap) { return is_unheard(*tap.message); };
    for (const std::vector<SignalTap>& taps : chosen.taps) {
      std::ranges::copy_if(taps, std::back_inserter(chosen.absent), is_absent);
    }
  }
  const auto guesses = guessTaps(vehicle);
  WheelSpec spec{.input = chooseWheelInput(chosen, !guesses[WheelSignals::kYawRate].empty())};
  spec.describe(reader);  // Its `input`, if given, has the last word.
  chosen.input = spec.input;
  for (const WheelSignals::Role role : chosen.inputRoles()) {
    if (!chosen.taps.at(role).empty()) continue;
    chosen.taps.at(role) = guesses.at(role);
    chosen.is_guessed = true;
    if (!chosen.taps.at(role).empty()) continue;
    if (dbc.messages.empty()) section.fail("the DBC describes none of the log's frames. Is it this vehicle's?");
    section.fail(fmt::format(
        "{}.{} is missing, and no signal's name shows it. Give speed and yaw_rate, left and right, or speed and "
        "steering; for wheels in rad/s, give wheel_radius_m. Signals{} with a fitting unit: {}",
        section.full_key, WheelSignals::kKeys.at(role), present_ids != nullptr ? " in the log" : "",
        tapNames(tapsOfQuantity(vehicle, kQuantityOfRole.at(role)))));
  }
  // The rear wheels also check the sign of a turn.
  for (const WheelSignals::Role side : {WheelSignals::kLeft, WheelSignals::kRight}) {
    if (chosen.taps.at(side).empty()) chosen.taps.at(side) = guesses.at(side);
  }
  for (std::vector<SignalTap>& taps : chosen.taps) {
    for (SignalTap& tap : taps) tap.sign = signOf(tap.signal, *tap.message);
  }
  return chosen;
}

}  // namespace reckon
