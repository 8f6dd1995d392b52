// Shows the filter's share of a core, and that neither it nor the memory grows.
//
// Half a simulated hour of a 200 Hz IMU, visual poses, barometer and magnetometer at 10 Hz, and fixes at 5 Hz. Only the
// filter's time counts, and not that of the simulator or a visual odometry. The exit status is 1 if a limit is missed.

#include <algorithm>
#include <array>
#include <ctime>
#include <span>

#include <fmt/core.h>
#include <malloc.h>

#include "tests/estimator/filter/filter_run.h"

namespace reckon {
namespace {

constexpr double kDurationS = 1800;
constexpr std::size_t kTenths = 10;
constexpr double kMaxCorePercent = 0.5;
constexpr double kMaxCostGrowth = 1.2;

double cpuSecondsOfThread() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + toSeconds(now.tv_nsec);
}

double heapKb() { return static_cast<double>(mallinfo2().uordblks) / 1024; }

bool benchmarkFilter() {
  InertialDrive drive(motion::flight(), kDurationS);
  drive.useVisualPoses();
  drive.simulator.barometer.enabled = drive.simulator.magnetometer.enabled = true;
  const FilterData data = simulateForFilter(drive);
  const std::size_t samples = data.measurements.size() / kTenths;

  const double heap_before_kb = heapKb();
  Reporter reporter;
  const std::unique_ptr<FilterStage> filter = makeFilterStage(data.rig, {}, reporter);
  std::optional<MapAlignment> alignment;
  std::array<double, kTenths> percent{};
  std::array<double, kTenths> heap_kb{};
  fmt::print("tenth  % of a core  heap kB\n");
  for (std::size_t tenth = 0; tenth < kTenths; ++tenth) {
    const double start_s = cpuSecondsOfThread();
    for (const Measurement& measurement : std::span(data.measurements).subspan(tenth * samples, samples)) {
      if (const std::optional<LocalState> step = filter->add(measurement)) alignment = filter->alignment(*step);
    }
    percent[tenth] = 100 * (cpuSecondsOfThread() - start_s) / (kDurationS / kTenths);
    heap_kb[tenth] = heapKb() - heap_before_kb;
    fmt::print("{:5}  {:11.3f}  {:7.0f}\n", tenth + 1, percent[tenth], heap_kb[tenth]);
  }
  return alignment && filter->vision() && std::ranges::max(percent) < kMaxCorePercent &&
         percent.back() < kMaxCostGrowth * percent.front() && heap_kb.back() < kMaxCostGrowth * heap_kb.front();
}

}  // namespace
}  // namespace reckon

int main() { return reckon::benchmarkFilter() ? 0 : 1; }
