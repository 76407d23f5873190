#pragma once

#include "bench/shared_library.hpp"
#include "bench/stiff_contenders.hpp"

namespace bench {

struct Setup {
  bool stiff = false;
  Structure structure;
  int threads = 1;
};

// A build of the library, through the calls of version 1.0. Its rounds are the calls of the busier
// of two levels.
Contender build_of(const SharedLibrary& library, const Setup& setup);

}  // namespace bench
