#include "platform/thread_pool.hpp"

#include <unistd.h>
#if !defined(_WIN32)
#include <sys/resource.h>
#endif

#include <algorithm>

#include "platform/cores.hpp"
#include "platform/signals.hpp"

namespace ridc {
namespace {

constexpr std::size_t kUsualStack = 8UL << 20U;

std::size_t main_stack_size() {
#if defined(_WIN32)
  return kUsualStack;
#else
  constexpr std::size_t kUnlimitedStack = 1UL << 30U;  // address space only, until it is used
  constexpr std::size_t kLargestPage = 1UL << 16U;     // macOS takes whole pages only
  rlimit limit{};
  if (getrlimit(RLIMIT_STACK, &limit) != 0) return kUsualStack;
  if (limit.rlim_cur == RLIM_INFINITY) return kUnlimitedStack;
  return std::max<std::size_t>((limit.rlim_cur + kLargestPage - 1) / kLargestPage * kLargestPage,
                               kUsualStack);
#endif
}

}  // namespace

ThreadPool::ThreadPool(int count, std::function<void(int)> body)
    : body_(std::move(body)), process_(getpid()) {
  for (int number = 1; number <= count; ++number) members_.push_back({this, number, {}});

  const SignalMask previous = SignalMask::of_this_thread();
  SignalMask::block_asynchronous();
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, main_stack_size());
  allow_all_cores(attributes);

  const auto entry = [](void* argument) -> void* {
    const Member& member = *static_cast<Member*>(argument);
    member.pool->body_(member.number);
    return nullptr;
  };
  std::size_t started = 0;
  for (Member& member : members_) {
    if (pthread_create(&member.thread, &attributes, entry, &member) != 0) break;
    ++started;
  }
  members_.resize(started);

  pthread_attr_destroy(&attributes);
  previous.adopt();
}

ThreadPool::~ThreadPool() {
  if (left_behind()) return;
  const Uncancellable uncancellable;
  for (const Member& member : members_) pthread_join(member.thread, nullptr);
}

bool ThreadPool::left_behind() const { return getpid() != process_; }

}  // namespace ridc
