// Runs seeded fault scenarios, and prints how long each one misleads, and the distribution of that.
// usage: fault_survey [FIRST_SEED [COUNT]]   With a count of 1 it prints the events too.

#include <algorithm>
#include <map>
#include <span>
#include <string>
#include <vector>

#include <fmt/core.h>

#include "tests/scenarios/fault_scenario.h"

namespace reckon {
namespace {

void printDistribution(std::string_view name, const std::vector<FaultOutcome>& outcomes) {
  std::vector<double> seconds(outcomes.size());
  std::ranges::transform(outcomes, seconds.begin(), &FaultOutcome::misleadingS);
  std::ranges::sort(seconds);
  const auto percent = [&](std::ptrdiff_t count) { return 100.0 * count / outcomes.size(); };
  const auto within = [&](double limit_s) {
    return percent(std::ranges::upper_bound(seconds, limit_s) - seconds.begin());
  };
  const auto blames = [](const FaultOutcome& outcome) { return !outcome.wrongly_excluded.empty(); };
  fmt::print("| {} | {} | {:.1f} % | {:.1f} % | {:.1f} % | {:.1f} s | {:.1f} % |\n", name, outcomes.size(), within(0),
             within(1), within(3), seconds.back(), percent(std::ranges::count_if(outcomes, blames)));
}

void survey(int first_seed, int count) {
  std::map<SensorFault::Kind, std::vector<FaultOutcome>> by_kind;
  std::vector<FaultOutcome> all;
  for (int seed = first_seed; seed < first_seed + count; ++seed) {
    const FaultScenario scenario(seed);
    const FaultOutcome& outcome = all.emplace_back(run(scenario));
    by_kind[scenario.fault.kind].push_back(outcome);
    fmt::print("{} {}: odom {:.1f} s, map {:.1f} s{}{}{}\n{}", seed, scenario.describe(), outcome.odom_misleading_s,
               outcome.map_misleading_s,
               outcome.named_after_s ? fmt::format(", named after {:.1f} s", *outcome.named_after_s) : "",
               outcome.wrongly_excluded.empty() ? "" : ", wrongly excluded " + outcome.wrongly_excluded,
               outcome.ends_tracking ? "" : ", ends without tracking", count == 1 ? outcome.log : "");
  }
  fmt::print(
      "\n| Fault | Scenarios | Never misleading | At most 1 s | At most 3 s | Longest | Sound sensor excluded |\n");
  for (const auto& [kind, outcomes] : by_kind)
    printDistribution(SensorFault::kKindNames.at(static_cast<std::size_t>(kind)), outcomes);
  printDistribution("all", all);
}

}  // namespace
}  // namespace reckon

int main(int count, char** values) {
  const std::span arguments(values, count);
  reckon::survey(count > 1 ? std::stoi(arguments[1]) : 0, count > 2 ? std::stoi(arguments[2]) : 2000);
}
