#include "support/system.hpp"

#if defined(_WIN32)
#include <windows.h>
// It needs windows.h first.
#include <tlhelp32.h>
#elif defined(__APPLE__)
#include <mach/mach.h>
#else
#include <sched.h>
#endif

#include <ctime>
#include <filesystem>

namespace support {

#if defined(_WIN32)

struct OneCore::Masks {
  DWORD_PTR all = 0;
  DWORD_PTR one = DWORD_PTR{1} << GetCurrentProcessorNumber();
};

OneCore::OneCore() : masks_(std::make_unique<Masks>()) {
  DWORD_PTR system = 0;
  GetProcessAffinityMask(GetCurrentProcess(), &masks_->all, &system);
}
OneCore::~OneCore() { SetThreadAffinityMask(GetCurrentThread(), masks_->all); }
void OneCore::confine() const { SetThreadAffinityMask(GetCurrentThread(), masks_->one); }

std::ptrdiff_t threads_in_process() {
  HANDLE snapshot = CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0);
  THREADENTRY32 entry{sizeof entry};
  std::ptrdiff_t count = 0;
  for (BOOL more = Thread32First(snapshot, &entry); more; more = Thread32Next(snapshot, &entry))
    count += entry.th32OwnerProcessID == GetCurrentProcessId() ? 1 : 0;
  CloseHandle(snapshot);
  return count;
}

// Its clock() gives the time of day.
double processor_seconds() {
  FILETIME start, end, kernel, user;
  GetProcessTimes(GetCurrentProcess(), &start, &end, &kernel, &user);
  const auto ticks = [](FILETIME time) {
    return 0x1p32 * time.dwHighDateTime + time.dwLowDateTime;
  };
  return 1e-7 * (ticks(kernel) + ticks(user));
}

#else

double processor_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

#if defined(__APPLE__)

struct OneCore::Masks {};
OneCore::OneCore() = default;
OneCore::~OneCore() = default;
void OneCore::confine() const {}

std::ptrdiff_t threads_in_process() {
  thread_act_array_t threads = nullptr;
  mach_msg_type_number_t count = 0;
  task_threads(mach_task_self(), &threads, &count);
  return count;
}

#else

struct OneCore::Masks {
  cpu_set_t all;
  cpu_set_t one;
};

OneCore::OneCore() : masks_(std::make_unique<Masks>()) {
  sched_getaffinity(0, sizeof(cpu_set_t), &masks_->all);
  CPU_ZERO(&masks_->one);
  CPU_SET(sched_getcpu(), &masks_->one);
}
OneCore::~OneCore() { sched_setaffinity(0, sizeof(cpu_set_t), &masks_->all); }
void OneCore::confine() const { sched_setaffinity(0, sizeof(cpu_set_t), &masks_->one); }

std::ptrdiff_t threads_in_process() {
  return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
}

#endif
#endif

}  // namespace support
