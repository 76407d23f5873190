#include "platform/thread_pool.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>

#include "platform/cores.hpp"

namespace ridc {
namespace {

constexpr std::size_t kUsualStack = 8UL << 20U;
constexpr std::size_t kUnlimitedStack = 1UL << 30U;  // address space only, until it is used

std::size_t main_stack_size() {
  rlimit limit{};
  if (getrlimit(RLIMIT_STACK, &limit) != 0) return kUsualStack;
  if (limit.rlim_cur == RLIM_INFINITY) return kUnlimitedStack;
  return std::max<std::size_t>(limit.rlim_cur, kUsualStack);
}

}  // namespace

void block_asynchronous_signals(sigset_t* previous) {
  sigset_t blocked;
  sigfillset(&blocked);
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGPROF}) {
    sigdelset(&blocked, signal);
  }
  pthread_sigmask(SIG_BLOCK, &blocked, previous);
}

ThreadPool::ThreadPool(int count, std::function<void(int)> body)
    : body_(std::move(body)), process_(getpid()) {
  for (int number = 1; number <= count; ++number) members_.push_back({this, number, {}});

  sigset_t previous;
  block_asynchronous_signals(&previous);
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
  pthread_sigmask(SIG_SETMASK, &previous, nullptr);
}

ThreadPool::~ThreadPool() {
  if (left_behind()) return;
  const Uncancellable uncancellable;
  for (const Member& member : members_) pthread_join(member.thread, nullptr);
}

bool ThreadPool::left_behind() const { return getpid() != process_; }

}  // namespace ridc
