#pragma once

#include "legacy/model.hpp"

namespace ridc::legacy {

// What is kept for one set of work arrays. It lives from call to call, in the cache.
struct Session {
  explicit Session(std::size_t n) : model(n), state(n) {}
  virtual ~Session() = default;

  Model model;
  std::vector<double> state;  // for whoever holds the session
  std::size_t bytes = 0;      // about what it holds
};

}  // namespace ridc::legacy
