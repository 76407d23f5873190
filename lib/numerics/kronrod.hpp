#pragma once

#include <array>

namespace ridc {

// Gauss's rule of 7 points within Kronrod's of 15, on [-1, 1], from QUADPACK's tables. Each point
// but the last has a mirror image.
struct KronrodPoint {
  double place;
  double weight;
  double gauss_weight;
};

constexpr std::array<KronrodPoint, 8> kKronrodPoints = {{
    {0.991455371120812639, 0.022935322010529225, 0},
    {0.949107912342758525, 0.063092092629978553, 0.129484966168869693},
    {0.864864423359769073, 0.104790010322250184, 0},
    {0.741531185599394440, 0.140653259715525919, 0.279705391489276668},
    {0.586087235467691130, 0.169004726639267903, 0},
    {0.405845151377397167, 0.190350578064785410, 0.381830050505118945},
    {0.207784955007898468, 0.204432940075298892, 0},
    {0, 0.209482141084727828, 0.417959183673469388},
}};

}  // namespace ridc
