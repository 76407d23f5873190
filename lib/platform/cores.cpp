#include "platform/cores.hpp"

#include <sched.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <limits>
#include <thread>

#if defined(__linux__)
// Null unless the host has an OpenMP runtime.
extern "C" {
[[gnu::weak, gnu::visibility("default")]] int omp_get_partition_num_places();
[[gnu::weak, gnu::visibility("default")]] void omp_get_partition_place_nums(int* places);
[[gnu::weak, gnu::visibility("default")]] int omp_get_place_num_procs(int place);
[[gnu::weak, gnu::visibility("default")]] void omp_get_place_proc_ids(int place, int* cores);
}
#endif

namespace ridc {
namespace {

constexpr double kNoQuota = std::numeric_limits<double>::infinity();

#if defined(__linux__)
void add_openmp_places(cpu_set_t& mask) {
  if (omp_get_partition_num_places == nullptr || omp_get_partition_place_nums == nullptr ||
      omp_get_place_num_procs == nullptr || omp_get_place_proc_ids == nullptr) {
    return;
  }
  std::array<int, CPU_SETSIZE> places;
  std::array<int, CPU_SETSIZE> cores;
  const int place_count = omp_get_partition_num_places();
  if (place_count <= 0 || place_count > CPU_SETSIZE) return;
  omp_get_partition_place_nums(places.data());
  for (int i = 0; i < place_count; ++i) {
    const int core_count = omp_get_place_num_procs(places[i]);
    if (core_count > CPU_SETSIZE) continue;
    omp_get_place_proc_ids(places[i], cores.data());
    for (int j = 0; j < core_count; ++j) CPU_SET(cores[j], &mask);
  }
}

bool read_mask(cpu_set_t& mask) {
  if (sched_getaffinity(0, sizeof mask, &mask) != 0) return false;
  add_openmp_places(mask);
  return true;
}
#endif

// Version 2 has both numbers in one file, and version 1 a file for each. No limit reads as max or
// -1.
double quota_of(const std::string& folder) {
  double time = 0;
  double period = 0;
  if (!(std::ifstream(folder + "/cpu.max") >> time >> period)) {
    std::ifstream(folder + "/cpu.cfs_quota_us") >> time;
    std::ifstream(folder + "/cpu.cfs_period_us") >> period;
  }
  return time > 0 && period > 0 ? time / period : kNoQuota;
}

}  // namespace

int available_cores() {
#if defined(__linux__)
  cpu_set_t mask;
  if (read_mask(mask)) return CPU_COUNT(&mask);
#endif
  return static_cast<int>(std::max(std::thread::hardware_concurrency(), 1U));
}

void allow_all_cores([[maybe_unused]] pthread_attr_t& attributes) {
#if defined(__GLIBC__)
  cpu_set_t mask;
  if (read_mask(mask)) pthread_attr_setaffinity_np(&attributes, sizeof mask, &mask);
#endif
}

double read_cpu_quota(const std::string& groups_file, const std::string& mount) {
  double quota = kNoQuota;
  std::ifstream groups(groups_file);
  for (std::string line; std::getline(groups, line);) {
    const std::size_t names = line.find(':') + 1;
    const std::size_t end = line.find(':', names);
    if (end == std::string::npos) continue;
    const std::string controllers = line.substr(names, end - names);
    if (!controllers.empty() && (',' + controllers + ',').find(",cpu,") == std::string::npos)
      continue;
    // A limit on any group above counts too.
    const std::string root = controllers.empty() ? mount : mount + "/cpu";
    for (std::string path = line.substr(end + 1) + '/'; path.find('/') != std::string::npos;) {
      path.erase(path.rfind('/'));
      quota = std::min(quota, quota_of(root + path));
    }
  }
  return quota;
}

double cpu_quota() {
  static const double kQuota = read_cpu_quota("/proc/self/cgroup", "/sys/fs/cgroup");
  return kQuota;
}

}  // namespace ridc
