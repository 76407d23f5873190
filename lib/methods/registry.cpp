#include "methods/registry.hpp"

#include <algorithm>
#include <array>

namespace ridc {

// NOLINTBEGIN(readability-redundant-declaration): only a unity build has seen the definitions.
extern const MethodSpec kAdamsSpec;
extern const MethodSpec kEulerSpec;
extern const MethodSpec kHeunEulerSpec;
extern const MethodSpec kBogackiShampineSpec;
extern const MethodSpec kFehlbergSpec;
extern const MethodSpec kBackwardEulerSpec;
extern const MethodSpec kBdfSpec;
extern const MethodSpec kStepperSpec;
extern const MethodSpec kDop853Spec;
extern const MethodSpec kRadauSpec;
extern const MethodSpec kAutoSpec;
extern const MethodSpec kRosenbrockSpec;
// NOLINTEND(readability-redundant-declaration)

namespace {

// bindings/generate.py reads the constants in this table.
constexpr auto kMethods = std::to_array<RegisteredMethod>({
    {RIDC_ADAMS, &kAdamsSpec},
    {RIDC_EULER, &kEulerSpec},
    {RIDC_HEUN_EULER, &kHeunEulerSpec},
    {RIDC_BOGACKI_SHAMPINE, &kBogackiShampineSpec},
    {RIDC_FEHLBERG, &kFehlbergSpec},
    {RIDC_BACKWARD_EULER, &kBackwardEulerSpec},
    {RIDC_BDF, &kBdfSpec},
    {RIDC_STEPPER, &kStepperSpec},
    {RIDC_DOP853, &kDop853Spec},
    {RIDC_RADAU, &kRadauSpec},
    {RIDC_AUTO, &kAutoSpec},
    {RIDC_ROSENBROCK, &kRosenbrockSpec},
});

}  // namespace

std::span<const RegisteredMethod> registered_methods() { return kMethods; }

const MethodSpec* find_method(int constant) {
  const auto* found = std::ranges::find(kMethods, constant, &RegisteredMethod::constant);
  return found == kMethods.end() ? nullptr : found->spec;
}

const MethodSpec& default_method() { return kAdamsSpec; }
const MethodSpec& stiff_method() { return kBdfSpec; }
const MethodSpec& stable_method() { return kRadauSpec; }

}  // namespace ridc
