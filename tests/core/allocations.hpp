#pragma once

#include <cstdint>

// Watches the allocations of this program, the library's among them.
namespace support::allocations {

std::int64_t count();
std::int64_t held();   // blocks from `new` that have not been deleted
std::int64_t bytes();  // asked for so far

// Makes the allocation after the next `successes` fail, once, if it is not inside a Shelter.
// Negative: none fails.
void fail_after(std::int64_t successes);

// The test's own allocations on this thread succeed while one lives.
struct Shelter {
  explicit Shelter(bool sheltered = true);
  Shelter(const Shelter&) = delete;
  Shelter& operator=(const Shelter&) = delete;
  ~Shelter();
  bool outer;
};

}  // namespace support::allocations
