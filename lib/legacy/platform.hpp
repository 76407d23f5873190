#pragma once

#include <span>

#include "legacy/fortran.hpp"

// RIDC_PROGRAMS_OWN gives the program's copy of a routine that replaceable.cmake has named, or
// null. RIDC_REPLACEABLE must come first.
#if defined(__ELF__)
#define RIDC_REPLACEABLE(name)                                                             \
  extern "C" [[gnu::weak, gnu::visibility("default")]] decltype(companions::name) name##_; \
  extern "C" decltype(companions::name) ridc_default_##name;
#define RIDC_PROGRAMS_OWN(name) (name##_ != ridc_default_##name ? name##_ : nullptr)
#else
#define RIDC_REPLACEABLE(name)
#define RIDC_PROGRAMS_OWN(name) nullptr
#endif

// All that libridc_legacy asks of the operating system. Where one has no answer, it does without.
namespace ridc::legacy {

// Copies until `to` is full or the memory at `from` ends, and leaves the rest of `to` as it is.
void copy_while_readable(const double* from, std::span<double> to);

// True only if the system says so. The value stays as it is.
bool is_unwritable(Integer* place);

// Lifts the caller's floating-point traps (-ffpe-trap), since the solver computes with infinities.
// It takes back the flags that those raise, which STOP would report.
class TrapsLifted {
 public:
  TrapsLifted();
  TrapsLifted(const TrapsLifted&) = delete;
  TrapsLifted& operator=(const TrapsLifted&) = delete;
  ~TrapsLifted();
  int traps() const { return traps_; }

 private:
  int traps_;
  int earlier_flags_;
};

// Sets them again for one of the caller's routines.
class TrapsRestored {
 public:
  explicit TrapsRestored(int traps) : traps_(traps) {
    if (traps_ > 0) restore_traps(traps_);
  }
  TrapsRestored(const TrapsRestored&) = delete;
  TrapsRestored& operator=(const TrapsRestored&) = delete;
  ~TrapsRestored() {
    if (traps_ > 0) lift_traps(traps_);
  }

 private:
  static void restore_traps(int traps);
  static void lift_traps(int traps);

  int traps_;
};

// Species that have not yet formed fill a matrix with subnormal products, each of which takes a
// hundred times as long. These count as zero while it lives, if the matrix has that many rows.
class SubnormalsFlushed {
 public:
  explicit SubnormalsFlushed(std::size_t rows) : earlier_(rows >= kFewestRows ? flush() : 0) {}
  SubnormalsFlushed(const SubnormalsFlushed&) = delete;
  SubnormalsFlushed& operator=(const SubnormalsFlushed&) = delete;
  ~SubnormalsFlushed() {
    if (earlier_ != 0) unflush(earlier_);
  }

 private:
  static constexpr std::size_t kFewestRows = 20;  // that repay the change of mode
  static unsigned flush();
  static void unflush(unsigned earlier);

  unsigned earlier_;
};

// What a shared library after this one defines under that name, or null.
void* later_definition(const char* symbol);
// Whether the program, or a shared library before this one, defines it too.
bool is_shadowed(const char* symbol);

// The program's own DEWSET and DVNORM, or null. Under an old name, its EWSET and VNORM.
using ErrorWeights = void (*)(const Integer* n, const Integer* itol, const double* rtol,
                              const double* atol, const double* y, double* weights);
using VectorNorm = double (*)(const Integer* n, const double* v, const double* inverse_weights);
ErrorWeights linked_error_weights();
VectorNorm linked_vector_norm();
// Its ZEWSET and ZVNORM, likewise.
ErrorWeights linked_complex_error_weights();
VectorNorm linked_complex_vector_norm();

}  // namespace ridc::legacy
