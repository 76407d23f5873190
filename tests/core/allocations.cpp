#include "core/allocations.hpp"

#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <new>
#include <utility>

// If the linker can, it sends this program's calls of malloc, Eigen's among them, through
// __wrap_malloc. Apple's cannot, and MinGW's thread_local calls malloc; there only `new` is
// watched. NOLINTBEGIN(readability-identifier-naming)
#ifdef RIDC_WRAPS_MALLOC
extern "C" void* __real_malloc(std::size_t size);
#else
#define __real_malloc std::malloc
#endif

namespace support::allocations {
namespace {

std::atomic<std::int64_t> made{0};
std::atomic<std::int64_t> asked{0};
std::atomic<std::int64_t> live{0};
std::atomic<std::int64_t> successes_left{-1};
thread_local bool sheltering = false;

bool granted(std::size_t size) {
  ++made;
  asked += static_cast<std::int64_t>(size);
  return sheltering || successes_left < 0 || successes_left-- != 0;
}

void* counted(void* memory) {
  if (memory != nullptr) ++live;
  return memory;
}

void release(void* memory) {
  if (memory != nullptr) --live;
  std::free(memory);
}

void* or_throw(void* memory) {
  if (memory == nullptr) throw std::bad_alloc();
  return counted(memory);
}

}  // namespace

std::int64_t count() { return made; }
std::int64_t held() { return live; }
std::int64_t bytes() { return asked; }
void fail_after(std::int64_t successes) { successes_left = successes; }
Shelter::Shelter(bool sheltered) : outer(std::exchange(sheltering, sheltered)) {}
Shelter::~Shelter() { sheltering = outer; }

}  // namespace support::allocations

extern "C" void* __wrap_malloc(std::size_t size) {
  void* memory = support::allocations::granted(size) ? __real_malloc(size) : nullptr;
  // Fresh memory is often zero, which would hide a read of it. This makes each double 1e306.
  constexpr std::size_t kLargestSoiled = 1 << 20;
  if (memory != nullptr && size <= kLargestSoiled) std::memset(memory, 0x7f, size);
  return memory;
}
// NOLINTEND(readability-identifier-naming)

void* operator new(std::size_t size) { return support::allocations::or_throw(__wrap_malloc(size)); }
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  return support::allocations::counted(__wrap_malloc(size));
}
// The block's own address is kept just before the aligned one, as Windows cannot free that.
void* operator new(std::size_t size, std::align_val_t alignment) {
  const auto bytes = static_cast<std::size_t>(alignment);
  auto* block = static_cast<char*>(operator new(size + bytes));
  char* aligned = block + bytes - reinterpret_cast<std::uintptr_t>(block) % bytes;
  reinterpret_cast<void**>(aligned)[-1] = block;
  return aligned;
}
void operator delete(void* memory) noexcept { support::allocations::release(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept {
  support::allocations::release(memory);
}
void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept {
  if (memory != nullptr) support::allocations::release(static_cast<void**>(memory)[-1]);
}
void operator delete(void* memory, std::size_t /*size*/, std::align_val_t alignment) noexcept {
  operator delete(memory, alignment);
}
