#include "methods/adams/adams.hpp"
#include "methods/global_error/specs.hpp"
#include "methods/registry.hpp"

namespace ridc {

// It has no levels of its own. What it says of them holds for both of its methods.
extern constinit const MethodSpec kAutoSpec = {
    .name = "RIDC_AUTO",
    .predictor = {.order = kMaxAdamsOrder, .given_grid_order = 1},
    .corrector = {.default_levels = 2},
    .error_level = &kExplicitErrorLevel,
    .takes_mass_matrix = true,
    .switches = true};

}  // namespace ridc
