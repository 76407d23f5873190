#pragma once

#include "legacy/fortran.hpp"

// What the originals' argument lists have no place for. A call overrides the environment.
namespace ridc::legacy {

void set_cores(Integer cores);
void set_thread_check(bool enabled);

// These refuse a value that makes no sense.
int chosen_cores();
bool checks_threads();

}  // namespace ridc::legacy
