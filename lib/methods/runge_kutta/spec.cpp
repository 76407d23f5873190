#include "methods/global_error/specs.hpp"
#include "methods/runge_kutta/runge_kutta.hpp"

namespace ridc {

extern constinit const MethodSpec kBogackiShampineSpec = {
    .name = "RIDC_BOGACKI_SHAMPINE",
    .predictor = runge_kutta_spec<kBogackiShampine>(),
    .corrector = {.default_levels = 0},
    .error_level = &kExplicitErrorLevel};

extern constinit const MethodSpec kFehlbergSpec = {.name = "RIDC_FEHLBERG",
                                                   .predictor = runge_kutta_spec<kFehlberg>(),
                                                   .corrector = {.default_levels = 0},
                                                   .error_level = &kExplicitErrorLevel};

}  // namespace ridc
