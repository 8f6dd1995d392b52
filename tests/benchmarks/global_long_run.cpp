// Shows that the global stages' cost and memory stay flat.
//
//   global_long_run graph    ten simulated hours of odometry, GNSS, barometer and magnetometer
//   global_long_run planar   a simulated drive of 180 km with wheels and GNSS
//
// The exit status is 1 if a limit is missed.

#include <cmath>
#include <ctime>
#include <string_view>

#include <fmt/core.h>
#include <malloc.h>

#include "tests/support/global_run.h"

namespace reckon {
namespace {

constexpr int kParts = 10;
constexpr double kMaxGrowth = 1.2;
constexpr double kLeastPlanarSpeedUp = 500;

/// What a tenth of the run took.
struct Part {
  double cpu_s = 0;
  double peak_heap_kb = 0;
  double distance_km = 0;
  double worst_miss_m = 0;
};

double threadCpuSeconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + toSeconds(now.tv_nsec);
}

std::vector<Measurement> nextSecond(Source& source) {
  Reporter reporter;
  std::vector<Measurement> second;
  while (second.empty() || second.back().time() - second.front().time() < kSecondNs) {
    std::optional<Measurement> measurement = source.next(reporter);
    if (!measurement) break;
    second.push_back(std::move(*measurement));
  }
  return second;
}

/// The simulator's own time is left out.
std::vector<Part> measure(const TestDrive& drive) {
  DriveSource source(drive);
  Reporter reporter;
  const Geodetic origin = drive.origin();
  const std::string datum = fmt::format("{},{},{}", origin.latitude_deg, origin.longitude_deg, origin.height_m);
  const Stages stages(source.rig(), {.global = {.datum = datum}, .history = History::kForget}, reporter);
  std::vector<Part> parts(kParts);
  std::optional<MapAlignment> alignment;
  std::optional<GlobalState> global;
  for (auto second = nextSecond(source); !second.empty(); second = nextSecond(source)) {
    const double start_cpu_s = threadCpuSeconds();
    for (const Measurement& measurement : second) {
      stages.global->add(measurement);
      const std::optional<LocalState> local = stages.local->add(measurement);
      if (!local) continue;
      if (const auto solved = stages.global->add(*local)) alignment = solved;
      if (alignment) global = alignment->apply(*local);
    }
    Part& part = parts.at(std::min(static_cast<int>(kParts * source.progress().value_or(0)), kParts - 1));
    part.cpu_s += threadCpuSeconds() - start_cpu_s;
    part.peak_heap_kb = std::max(part.peak_heap_kb, static_cast<double>(mallinfo2().uordblks) / 1024);
    if (!global || !global->heading_known) continue;
    const MotionState truth = source.simulator().truth(global->t_ns);
    part.distance_km += truth.velocity.norm() * toSeconds(second.back().time() - second.front().time()) / 1000;
    part.worst_miss_m = std::max(part.worst_miss_m, global->T_map_body.minus(truth.T_world_body).head<2>().norm());
  }
  return parts;
}

bool report(const TestDrive& drive, double least_speed_up) {
  const std::vector<Part> parts = measure(drive);
  const double part_s = drive.simulator.duration_s / kParts;
  Part total;
  fmt::print("tenth  CPU ms a second  peak heap kB  worst miss m\n");
  for (int i = 0; i < kParts; ++i) {
    fmt::print("{:5}  {:15.3f}  {:12.0f}  {:12.2f}\n", i + 1, 1000 * parts[i].cpu_s / part_s, parts[i].peak_heap_kb,
               parts[i].worst_miss_m);
    total.cpu_s += parts[i].cpu_s;
    total.distance_km += parts[i].distance_km;
  }
  const double time_growth = parts.back().cpu_s / parts.front().cpu_s;
  const double memory_growth = parts.back().peak_heap_kb / parts.front().peak_heap_kb;
  const double speed_up = drive.simulator.duration_s / total.cpu_s;
  fmt::print("{:.0f} km, {:.0f} times real time; last tenth over first: time {:.2f}, memory {:.2f}\n",
             total.distance_km, speed_up, time_growth, memory_growth);
  return time_growth <= kMaxGrowth && memory_growth <= kMaxGrowth && speed_up >= least_speed_up;
}

bool benchmarkGraph() {
  TestDrive drive(motion::car(), 10 * 3600);
  drive.simulator.barometer.enabled = drive.simulator.magnetometer.enabled = true;
  return report(drive, 1);
}

bool benchmarkPlanar() {
  constexpr double kSpeed = 25;  // m/s
  constexpr double kRadiusM = 3000;
  TestDrive drive(motion::alongPath([](Jet t_s) {
                    const Jet angle = kSpeed / kRadiusM * t_s;
                    const Jet radius_m = kRadiusM + 40 * sin(11 * angle);
                    return motion::Position{radius_m * cos(angle), radius_m * sin(angle), 20 * sin(3 * angle)};
                  }),
                  180'000 / kSpeed);
  drive.useWheels();
  return report(drive, kLeastPlanarSpeedUp);
}

}  // namespace
}  // namespace reckon

int main(int argc, char** argv) {
  const std::string_view which = argc == 2 ? argv[1] : "";
  if (which == "graph") return reckon::benchmarkGraph() ? 0 : 1;
  if (which == "planar") return reckon::benchmarkPlanar() ? 0 : 1;
  fmt::print(stderr, "usage: global_long_run graph|planar\n");
  return 2;
}
