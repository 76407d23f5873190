#pragma once

#include <pthread.h>

#include <string>

namespace ridc {

// The cores that this thread's workers may use: those of its affinity mask, and of its OpenMP
// places if a runtime has bound it to one of them.
int available_cores();
// Lets threads that are made with `attributes` run on all of those.
void allow_all_cores(pthread_attr_t& attributes);

// How many cores' worth of time the process's control group allows; infinite without a limit.
double cpu_quota();
// The same, from a list of groups as in /proc/self/cgroup and the folder where they are mounted.
double read_cpu_quota(const std::string& groups_file, const std::string& mount);

}  // namespace ridc
