#pragma once

#include "bench/shared_library.hpp"
#include "bench/stiff_contenders.hpp"

namespace bench {

struct Setup {
  bool stiff = false;
  Structure structure;
  int threads = 1;
  int method = -1;  // if not the default, or BDF for a stiff problem
  int cores = 0;    // which version 1.0 cannot set
};

// A build of the library, of any version. Its rounds are the calls of the busier of two levels.
Contender build_of(const SharedLibrary& library, const Setup& setup);

}  // namespace bench
