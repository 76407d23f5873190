#include "legacy/platform.hpp"

#include <cerrno>
#include <cfenv>
#if defined(__x86_64__)
#include <xmmintrin.h>
#endif
#if defined(__linux__)
#include <dlfcn.h>
#include <link.h>
#include <sys/uio.h>
#include <unistd.h>
// Weak, or a static link with an older glibc would need -ldl.
#pragma weak dlsym
#if defined(__GLIBC__)
#pragma weak dladdr1
#endif
#endif

#include "legacy/companions/norms.hpp"
#include "legacy/old_name.hpp"

#if defined(__ELF__)
// NOLINTBEGIN(readability-identifier-naming): Fortran compilers fix the names
extern "C" {
[[gnu::weak, gnu::visibility("default")]] std::remove_pointer_t<ridc::legacy::ErrorWeights> zewset_;
[[gnu::weak, gnu::visibility("default")]] std::remove_pointer_t<ridc::legacy::VectorNorm> zvnorm_;
}
// NOLINTEND(readability-identifier-naming)
#endif

namespace ridc::legacy {
namespace {

#if defined(__x86_64__)
// The solver uses no x87 instruction, and the C library's calls for both units take far longer.
constexpr unsigned kAllFlags = 0x3f;
constexpr unsigned kMaskShift = 7;
int enabled_traps() { return static_cast<int>(~(_mm_getcsr() >> kMaskShift) & kAllFlags); }
int raised_flags() { return static_cast<int>(_mm_getcsr() & kAllFlags); }
void clear_flags(int flags) { _mm_setcsr(_mm_getcsr() & ~static_cast<unsigned>(flags)); }
void lift(int traps) {
  if (traps > 0) _mm_setcsr(_mm_getcsr() | static_cast<unsigned>(traps) << kMaskShift);
}
void restore(int traps) {
  if (traps > 0) _mm_setcsr(_mm_getcsr() & ~(static_cast<unsigned>(traps) << kMaskShift));
}
#else
int raised_flags() { return std::fetestexcept(FE_ALL_EXCEPT); }
void clear_flags(int flags) { std::feclearexcept(flags); }
#if defined(__GLIBC__)
int enabled_traps() { return fegetexcept(); }
void lift(int traps) {
  if (traps > 0) fedisableexcept(traps);
}
void restore(int traps) {
  if (traps <= 0) return;
  clear_flags(traps);  // or a flag of the solver's would go off
  feenableexcept(traps);
}
#else
int enabled_traps() { return 0; }
void lift(int /*traps*/) {}
void restore(int /*traps*/) {}
#endif
#endif

}  // namespace

void copy_while_readable([[maybe_unused]] const double* from,
                         [[maybe_unused]] std::span<double> to) {
#if defined(__linux__)
  const iovec local = {to.data(), to.size_bytes()};
  const iovec remote = {const_cast<double*>(from), to.size_bytes()};
  process_vm_readv(getpid(), &local, 1, &remote, 1, 0);
#endif
}

bool is_unwritable([[maybe_unused]] Integer* place) {
#if defined(__linux__)
  const iovec itself = {place, sizeof *place};
  return process_vm_readv(getpid(), &itself, 1, &itself, 1, 0) < 0 && errno == EFAULT;
#else
  return false;
#endif
}

void* later_definition([[maybe_unused]] const char* symbol) {
#if defined(__linux__)
  if (&dlsym != nullptr) return dlsym(RTLD_NEXT, symbol);
#endif
  return nullptr;
}

bool is_shadowed([[maybe_unused]] const char* symbol) {
#if defined(__linux__) && defined(__GLIBC__)
  static const char kHere = 0;
  if (&dlsym == nullptr || &dladdr1 == nullptr) return false;
  void* chosen = dlsym(RTLD_DEFAULT, symbol);
  Dl_info ours = {};
  Dl_info theirs = {};
  void* entry = nullptr;
  if (chosen == nullptr || dladdr1(&kHere, &ours, &entry, RTLD_DL_SYMENT) == 0 ||
      dladdr1(chosen, &theirs, &entry, RTLD_DL_SYMENT) == 0)
    return false;
  // A program that takes our routine's address may hold a stub for it, which is marked undefined.
  return theirs.dli_fbase != ours.dli_fbase && entry != nullptr &&
         static_cast<const ElfW(Sym)*>(entry)->st_shndx != SHN_UNDEF;
#else
  return false;
#endif
}

TrapsLifted::TrapsLifted() : traps_(enabled_traps()), earlier_flags_(raised_flags()) {
  lift(traps_);
}

TrapsLifted::~TrapsLifted() {
  const int raised = raised_flags() & ~FE_INEXACT & ~earlier_flags_;
  if (raised != 0) clear_flags(raised);
  restore(traps_);
}

void TrapsRestored::restore_traps(int traps) { restore(traps); }
void TrapsRestored::lift_traps(int traps) { lift(traps); }

#if defined(__x86_64__)
unsigned SubnormalsFlushed::flush() {
  constexpr unsigned kInResultsAndOperands = 0x8040;
  const unsigned earlier = _mm_getcsr();
  _mm_setcsr(earlier | kInResultsAndOperands);
  return earlier;
}
void SubnormalsFlushed::unflush(unsigned earlier) { _mm_setcsr(earlier); }
#else
unsigned SubnormalsFlushed::flush() { return 0; }
void SubnormalsFlushed::unflush(unsigned /*earlier*/) {}
#endif

RIDC_REPLACEABLE(dewset)
RIDC_REPLACEABLE(dvnorm)

ErrorWeights linked_error_weights() {
  const OldName* old = old_name_in_use();
  return old != nullptr ? old->own_ewset : RIDC_PROGRAMS_OWN(dewset);
}

VectorNorm linked_vector_norm() {
  const OldName* old = old_name_in_use();
  return old != nullptr ? old->own_vnorm : RIDC_PROGRAMS_OWN(dvnorm);
}

#if defined(__ELF__)
ErrorWeights linked_complex_error_weights() { return zewset_; }
VectorNorm linked_complex_vector_norm() { return zvnorm_; }
#else
ErrorWeights linked_complex_error_weights() { return nullptr; }
VectorNorm linked_complex_vector_norm() { return nullptr; }
#endif

}  // namespace ridc::legacy
