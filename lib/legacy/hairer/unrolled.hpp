#pragma once

namespace ridc::legacy::hairer {

// Calls body<J>() for J from 0 up to but not including `Count`.
template <int Count, class Body>
void unrolled([[maybe_unused]] const Body& body) {
  if constexpr (Count > 0) {
    unrolled<Count - 1>(body);
    body.template operator()<Count - 1>();
  }
}

}  // namespace ridc::legacy::hairer
