#pragma once

#include <cstddef>
#include <cstdint>

// Every entry's object includes this, so it stays free of the large standard headers.
namespace ridc::legacy {

using Integer = RIDC_LEGACY_INTEGER;

struct DoubleComplex {
  double re;
  double im;
};

}  // namespace ridc::legacy
