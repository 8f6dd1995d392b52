#include "estimator/checks/clocks.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include <fmt/core.h>

namespace reckon::checks {
namespace {

using Group = std::vector<Clocks::Member>;

bool overlap(const StampRecord& a, const StampRecord& b) { return a.first() <= b.last() && b.first() <= a.last(); }

/// How far `b` begins, and ends, after `a`.
std::pair<double, double> leadsS(const StampRecord& a, const StampRecord& b) {
  return {toSeconds(b.first() - a.first()), toSeconds(b.last() - a.last())};
}

/// Sensors may begin and end at any time, but one that does both late by the same amount is probably not late at all.
bool seemOnOneClock(const StampRecord& a, const StampRecord& b) {
  const double slack_s = std::max(1.0, 2 * std::max(a.periodS(), b.periodS()));
  const auto [begins_s, ends_s] = leadsS(a, b);
  const double least_s = begins_s * ends_s > 0 ? std::min(std::abs(begins_s), std::abs(ends_s)) : 0;
  return least_s < slack_s || (overlap(a, b) && std::abs(begins_s - ends_s) > std::max(slack_s, least_s / 2));
}

/// The clock to keep: one that reads Unix time, then the one with more kinds of sensor, then one that has not been
/// shifted already, then GNSS's, then the IMU's.
auto authority(const Group& group) {
  constexpr Range kUnixYearsS = {1e9, 2.5e9};
  std::set<std::string_view> types;
  for (const Clocks::Member& member : group) types.insert(member.sensor->type());
  const double first_s = toSeconds(group.front().stamps->first());
  return std::tuple(first_s > kUnixYearsS.min && first_s < kUnixYearsS.max, types.size(),
                    group.front().sensor->time_offset_s == 0, types.contains(GnssSpec::kType),
                    types.contains(ImuSpec::kType));
}

double spanDoubtS(const StampRecord& a, const StampRecord& b) {
  const auto [begins_s, ends_s] = leadsS(a, b);
  return std::abs(begins_s - ends_s) / 2 + std::max(a.periodS(), b.periodS());
}

/// What makes `from` begin and end with `to`, or a well-known difference of clocks that does nearly so.
TimeNs spanShift(const StampRecord& from, const StampRecord& to) {
  constexpr double kGpsLeadS = 18;
  constexpr double kTaiLeadS = 37;
  constexpr double kGpsEpochS = 315'964'800;
  constexpr double kHourS = 3600;
  constexpr double kMostDoubtS = 2;
  const auto [begins_s, ends_s] = leadsS(from, to);
  const double shift_s = (begins_s + ends_s) / 2;
  const double hours_s = kHourS * std::round(std::abs(shift_s) / kHourS);
  for (const double known_s : {kGpsLeadS, kTaiLeadS, kGpsEpochS - kGpsLeadS, hours_s}) {
    const bool is_near = std::abs(std::abs(shift_s) - known_s) < std::min(spanDoubtS(from, to), kMostDoubtS);
    if (is_near) return fromSeconds(std::copysign(known_s, shift_s));
  }
  return (to.first() - from.first()) / 2 + (to.last() - from.last()) / 2;
}

}  // namespace

Clocks::Clocks(std::vector<Member> members) : members_(std::move(members)) {
  std::ranges::stable_sort(members_, {}, [](const Member& member) { return member.stamps->periodS(); });
  std::vector<Group> groups;
  for (const Member& member : members_) {
    const auto shares = [&](const Group& group) { return seemOnOneClock(*group.front().stamps, *member.stamps); };
    const auto group = std::ranges::find_if(groups, shares);
    (group == groups.end() ? groups.emplace_back() : *group).push_back(member);
  }
  const auto kept = std::ranges::max_element(groups, {}, authority);
  for (const Group& group : groups) {
    const TimeNs shift_ns = &group == &*kept ? 0 : spanShift(*group.front().stamps, *kept->front().stamps);
    for (const Member& member : group) shifts_[member.sensor] = {shift_ns};
  }
}

void Clocks::moveClock(const Sensor& sensor, TimeNs shift_ns) {
  const TimeNs old_ns = shift(sensor);
  for (auto& [other, its] : shifts_) {
    if (other == &sensor || (old_ns != 0 && its.ns == old_ns)) its = {shift_ns, true};
  }
}

void Clocks::tie(const Sensor& from, const Sensor& to, TimeNs offset_ns) {
  const bool is_delay = std::abs(offset_ns) <= kLargestDelayNs;
  if (std::abs(shift(to)) > std::abs(shift(from))) {
    moveClock(to, shift(from) - (is_delay ? 0 : offset_ns));
  } else if (shift(from) != shift(to)) {
    moveClock(from, shift(to) + (is_delay ? 0 : offset_ns));
  }
  follow(from, to, offset_ns);
}

void Clocks::follow(const Sensor& from, const Sensor& to, TimeNs offset_ns) {
  const Shift& leader = shifts_.at(&to);
  shifts_.at(&from) = {leader.ns + offset_ns, leader.ns == 0 || leader.is_measured};
}

Findings Clocks::findings() const {
  if (members_.size() < 2) return {};
  const Member& reference =
      *std::ranges::min_element(members_, {}, [&](const Member& member) { return std::abs(shift(*member.sensor)); });
  std::vector<Group> strays;
  for (const Member& member : members_) {
    if (std::abs(shift(*member.sensor)) <= kLargestDelayNs) continue;
    const auto group = std::ranges::find_if(strays, [&](const Group& others) {
      return std::abs(offset(*member.sensor, *others.front().sensor)) <= kLargestDelayNs;
    });
    (group == strays.end() ? strays.emplace_back() : *group).push_back(member);
  }
  if (strays.empty())
    return {{.check = "clock", .value = 0, .unit = "s", .message = "all sensors cover the same time"}};
  Findings found;
  for (const Group& group : strays) found.push_back(strayFinding(group, reference));
  return found;
}

Finding Clocks::strayFinding(const Group& strays, const Member& reference) const {
  const Member& first = strays.front();
  const Shift& its = shifts_.at(first.sensor);
  const bool is_sure = its.is_measured || !overlap(*first.stamps, *reference.stamps);
  Finding finding{.check = "clock", .value = toSeconds(its.ns), .unit = "s"};
  finding.message = fmt::format("the stamps are {:.3f} s {} {}'s, {}: {} another clock", std::abs(*finding.value),
                                its.ns < 0 ? "ahead of" : "behind", reference.sensor->name,
                                its.is_measured ? "by the motion"
                                                : fmt::format("give or take {:.2g} s, by when they begin and end",
                                                              spanDoubtS(*first.stamps, *reference.stamps)),
                                is_sure ? "they are from" : "they may be from");
  finding.grade(is_sure ? Verdict::kFault : Verdict::kWarning,
                "Stamp all sensors from one clock. The offset holds for this recording only.");
  for (const Member& member : strays) {
    finding.sensors.push_back(member.sensor->name);
    finding.corrections.push_back(timeCorrection(*member.sensor, shift(*member.sensor)));
  }
  return finding;
}

}  // namespace reckon::checks
