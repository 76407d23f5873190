#pragma once

#include "methods/method_spec.hpp"

namespace ridc {

extern const ErrorLevelSpec kExplicitErrorLevel;
extern const ErrorLevelSpec kStiffErrorLevel;
extern const ErrorLevelSpec kStepperErrorLevel;

}  // namespace ridc
