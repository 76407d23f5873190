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
    if (body != nullptr && own != nullptr) DeleteFiber(own);
    if (has_converted_thread) ConvertFiberToThread();
  }
  static void WINAPI enter(void* state) {
    static_cast<State*>(state)->body(static_cast<State*>(state)->argument);
  }

  void (*body)(void*) = nullptr;
  void* argument = nullptr;
  void* own = nullptr;
  bool has_converted_thread = false;
};

Fiber::Fiber() : state_(new State) {
  state_->has_converted_thread = !IsThreadAFiber();
// GCC takes the read of the thread's block for one near a null pointer.
#pragma GCC diagnostic ignored "-Warray-bounds"
  state_->own = state_->has_converted_thread ? ConvertThreadToFiber(nullptr) : GetCurrentFiber();
  if (state_->own == nullptr) state_.reset();
}

Fiber::Fiber(void (*body)(void*), void* argument, std::size_t /*number*/)
    : state_(new State{body, argument}) {
  state_->own = CreateFiberEx(0, kFiberStack, 0, State::enter, state_.get());
  if (state_->own == nullptr) state_.reset();
}

void Fiber::pass_to(Fiber& other) { SwitchToFiber(other.state_->own); }

#elif defined(RIDC_HAS_UCONTEXT)

namespace {

constexpr std::size_t kFiberGuard = 1UL << 16U;

// The compiler's own jump makes no call, so the processor still foresees where the returns go.
#if !defined(__clang__) || defined(__x86_64__)
using Place = void* [5];
#define RIDC_MARK __builtin_setjmp
#define RIDC_JUMP __builtin_longjmp
#else
using Place = jmp_buf;
#define RIDC_MARK _setjmp
#define RIDC_JUMP _longjmp
#endif

}  // namespace

struct Fiber::State {
  ~State() {
    if (memory == MAP_FAILED) return;
#if defined(RIDC_WITH_ASAN)
    __asan_unpoison_memory_region(memory, kFiberGuard + kFiberStack);
#elif defined(RIDC_WITH_TSAN)
    if (identity != nullptr) __tsan_destroy_fiber(identity);
#endif
    munmap(memory, kFiberGuard + kFiberStack);
  }

  // These two tell the sanitizers.
  void leave_for([[maybe_unused]] State& other) {
#if defined(RIDC_WITH_ASAN)
    other.previous = this;
    __sanitizer_start_switch_fiber(&fake_frames, other.bottom, other.size);
#elif defined(RIDC_WITH_TSAN)
    identity = __tsan_get_current_fiber();
    __tsan_switch_to_fiber(other.identity, 0);
#endif
  }
  void arrive() const {
#if defined(RIDC_WITH_ASAN)
    __sanitizer_finish_switch_fiber(fake_frames, &previous->bottom, &previous->size);
#endif
  }

  // makecontext passes ints.
  static void enter(unsigned high, unsigned low) {
    const auto address = static_cast<std::uintptr_t>(std::uint64_t{high} << 32U | low);
    const State& self = *reinterpret_cast<State*>(address);  // NOLINT(performance-no-int-to-ptr)
    self.arrive();
    self.body(self.argument);
  }

  void (*body)(void*) = nullptr;
  void* argument = nullptr;
  void* memory = MAP_FAILED;
  const void* bottom = nullptr;
  std::size_t size = 0;
  State* previous = nullptr;
  void* fake_frames = nullptr;
  void* identity = nullptr;
  ucontext_t start{};
};

Fiber::Fiber() : state_(new State) {}

Fiber::Fiber(void (*body)(void*), void* argument, std::size_t number) {
  std::unique_ptr<State> state(new State{.body = body, .argument = argument});
  state->memory = mmap(nullptr, kFiberGuard + kFiberStack, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (state->memory == MAP_FAILED || mprotect(state->memory, kFiberGuard, PROT_NONE) != 0 ||
      getcontext(&state->start) != 0)
    return;
  // Stacks that began alike would all compete for the same few sets of the caches.
  const std::size_t stagger = number * 173 % 2048 * 64;
  state->bottom = state->start.uc_stack.ss_sp = static_cast<char*>(state->memory) + kFiberGuard;
  state->size = state->start.uc_stack.ss_size = kFiberStack - stagger;
  const std::uint64_t address = reinterpret_cast<std::uintptr_t>(state.get());
  makecontext(&state->start, reinterpret_cast<void (*)()>(State::enter), 2,
              static_cast<unsigned>(address >> 32U), static_cast<unsigned>(address));
#if defined(RIDC_WITH_TSAN)
  state->identity = __tsan_create_fiber(0);
#endif
  state_ = std::move(state);
}

[[gnu::no_sanitize_thread]] void Fiber::pass_to(Fiber& other) {
  Place place;
  place_ = &place;
  if (RIDC_MARK(place) != 0) return state_->arrive();
  state_->leave_for(*other.state_);
  if (other.place_ == nullptr) setcontext(&other.state_->start);
  RIDC_JUMP(*static_cast<Place*>(other.place_), 1);
}

#else

struct Fiber::State {};

Fiber::Fiber() = default;
Fiber::Fiber(void (* /*body*/)(void*), void* /*argument*/, std::size_t /*number*/) {}
void Fiber::pass_to(Fiber& /*other*/) {}

#endif

Fiber::~Fiber() = default;

}  // namespace ridc
