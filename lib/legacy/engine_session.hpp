#pragma once

#include "legacy/engine.hpp"
#include "legacy/session.hpp"

namespace ridc::legacy {

struct EngineSession : Session, Engine {
  explicit EngineSession(std::size_t n) : Session(n), Engine(model) {}
};

}  // namespace ridc::legacy
