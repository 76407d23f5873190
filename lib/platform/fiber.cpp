// The system's own calls serve here, since Boost.Context would be one more library for every static
// link. A ucontext only starts a fiber, since each switch to one is a system call; longjmp does the
// rest.
#undef _FORTIFY_SOURCE  // whose longjmp refuses another stack

#include "platform/fiber.hpp"

#if defined(_WIN32)
#include <windows.h>
#elif defined(RIDC_HAS_UCONTEXT)
#include <sys/mman.h>
#include <ucontext.h>

#include <csetjmp>
#include <cstdint>
#include <utility>
#endif

#if defined(__has_feature)
#define RIDC_SANITIZES(kind) __has_feature(kind##_sanitizer)
#else
#define RIDC_SANITIZES(kind) 0
#endif
#if defined(__SANITIZE_ADDRESS__) || RIDC_SANITIZES(address)
#define RIDC_WITH_ASAN
#include <sanitizer/asan_interface.h>
#endif
#if defined(__SANITIZE_THREAD__) || RIDC_SANITIZES(thread)
#define RIDC_WITH_TSAN
#include <sanitizer/tsan_interface.h>
#endif

namespace ridc {
namespace {

// Address space only, until it is used. Eigen may put several blocks of 128 kB on it.
[[maybe_unused]] constexpr std::size_t kFiberStack = 1UL << 20U;

}  // namespace

#if defined(_WIN32)

struct Fiber::State {
  ~State() {
    if (own != nullptr) DeleteFiber(own);
  }

  void (*body)(void*);
  void* argument;
  void* own = nullptr;
  void* host = nullptr;
};

std::unique_ptr<Fiber> Fiber::make(void (*body)(void*), void* argument, std::size_t /*number*/) {
  if (!IsThreadAFiber() && ConvertThreadToFiber(nullptr) == nullptr) return nullptr;
  std::unique_ptr<State> state(new State{body, argument});
  const auto entry = [](void* own) {
    static_cast<State*>(own)->body(static_cast<State*>(own)->argument);
  };
  state->own = CreateFiberEx(0, kFiberStack, 0, entry, state.get());
  return std::unique_ptr<Fiber>(state->own == nullptr ? nullptr : new Fiber(std::move(state)));
}

void Fiber::resume() {
  state_->host = GetCurrentFiber();
  SwitchToFiber(state_->own);
}

void Fiber::suspend() { SwitchToFiber(state_->host); }

#elif defined(RIDC_HAS_UCONTEXT)

namespace {

constexpr std::size_t kFiberGuard = 1UL << 16U;

// One end of a switch, with what the sanitizers must be told of it.
struct Stack {
  void announce_switch([[maybe_unused]] Stack& to) {
#if defined(RIDC_WITH_ASAN)
    __sanitizer_start_switch_fiber(&fake_frames, to.bottom, to.size);
#elif defined(RIDC_WITH_TSAN)
    identity = __tsan_get_current_fiber();
    __tsan_switch_to_fiber(to.identity, 0);
#endif
  }
  void announce_arrival([[maybe_unused]] Stack& from) const {
#if defined(RIDC_WITH_ASAN)
    __sanitizer_finish_switch_fiber(fake_frames, &from.bottom, &from.size);
#endif
  }
  [[gnu::noinline]] void switch_to(Stack& other, const ucontext_t* start = nullptr) {
    if (_setjmp(place) != 0) return announce_arrival(other);
    announce_switch(other);
    if (start != nullptr) setcontext(start);
    _longjmp(other.place, 1);
  }

  const void* bottom = nullptr;
  std::size_t size = 0;
  void* fake_frames = nullptr;
  void* identity = nullptr;
  jmp_buf place;
};

}  // namespace

struct Fiber::State {
  ~State() {
    if (memory == MAP_FAILED) return;
#if defined(RIDC_WITH_ASAN)
    __asan_unpoison_memory_region(memory, kFiberGuard + kFiberStack);
#elif defined(RIDC_WITH_TSAN)
    if (own.identity != nullptr) __tsan_destroy_fiber(own.identity);
#endif
    munmap(memory, kFiberGuard + kFiberStack);
  }

  // makecontext passes ints.
  static void enter(unsigned high, unsigned low) {
    const auto address = static_cast<std::uintptr_t>(std::uint64_t{high} << 32U | low);
    State& self = *reinterpret_cast<State*>(address);  // NOLINT(performance-no-int-to-ptr)
    self.own.announce_arrival(self.host);
    self.body(self.argument);
  }

  void (*body)(void*);
  void* argument;
  void* memory = MAP_FAILED;
  bool has_started = false;
  Stack own;
  Stack host;
  ucontext_t start;
};

std::unique_ptr<Fiber> Fiber::make(void (*body)(void*), void* argument, std::size_t number) {
  std::unique_ptr<State> state(new State{body, argument});
  state->memory = mmap(nullptr, kFiberGuard + kFiberStack, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (state->memory == MAP_FAILED || mprotect(state->memory, kFiberGuard, PROT_NONE) != 0 ||
      getcontext(&state->start) != 0)
    return nullptr;
  // Stacks that began alike would all compete for the same few sets of the caches.
  const std::size_t stagger = number * 13 % 1024 * 64;
  state->own.bottom = state->start.uc_stack.ss_sp = static_cast<char*>(state->memory) + kFiberGuard;
  state->own.size = state->start.uc_stack.ss_size = kFiberStack - stagger;
  const std::uint64_t address = reinterpret_cast<std::uintptr_t>(state.get());
  makecontext(&state->start, reinterpret_cast<void (*)()>(State::enter), 2,
              static_cast<unsigned>(address >> 32U), static_cast<unsigned>(address));
#if defined(RIDC_WITH_TSAN)
  state->own.identity = __tsan_create_fiber(0);
#endif
  return std::unique_ptr<Fiber>(new Fiber(std::move(state)));
}

void Fiber::resume() {
  state_->host.switch_to(state_->own,
                         std::exchange(state_->has_started, true) ? nullptr : &state_->start);
}

void Fiber::suspend() { state_->own.switch_to(state_->host); }

#else

struct Fiber::State {};

std::unique_ptr<Fiber> Fiber::make(void (* /*body*/)(void*), void* /*argument*/,
                                   std::size_t /*number*/) {
  return nullptr;
}
void Fiber::resume() {}
void Fiber::suspend() {}

#endif

Fiber::Fiber(std::unique_ptr<State> state) : state_(std::move(state)) {}
Fiber::~Fiber() = default;

}  // namespace ridc
