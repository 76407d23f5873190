#pragma once

#include <cstddef>
#include <memory>
#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace ridc {

// For a large block that is not yet touched, where the system takes such advice.
inline void ask_for_huge_pages([[maybe_unused]] void* first, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE)
  constexpr std::size_t kHugePage = std::size_t{2} << 20U;
  if (bytes >= 16 * kHugePage && std::align(kHugePage, kHugePage, first, bytes) != nullptr)
    madvise(first, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

}  // namespace ridc
