#pragma once

#include <array>

#include "linear/newton_matrix.hpp"

// Radau IIA with four stages, of order 7: section IV.5 of Hairer and Wanner, Solving Ordinary
// Differential Equations II (1996).
namespace ridc::radau {

constexpr int kStages = 4;
constexpr int kLast = kStages - 1;
constexpr int kOrder = 2 * kStages - 1;
template <class T>
using PerStage = std::array<T, kStages>;

// The step's start and the stages, as shares of the step.
inline constexpr std::array<double, kStages + 1> kNodes = {
    0, 0.08858795951270394, 0.4094668644407347, 0.787659461760847, 1};

// The inverse of the Runge-Kutta matrix has two conjugate pairs of eigenvalues, so Newton's
// equations fall into two complex systems.
constexpr int kSystems = 2;
struct Mode {
  Complex eigenvalue;
  PerStage<Complex> left;
  PerStage<Complex> right;
};
inline constexpr std::array<Mode, kSystems> kModes = {{
    {.eigenvalue = {4.787193103128466, 1.5674764168952082},
     .left = {{{-0.8901654440610387, 8.980653283748198},
               {1.8311248136665836, 2.694543490199013},
               {-0.21749564793245046, 0.7523711366916993},
               {0.47791341370396156, -0.272511459809696}}},
     .right = {{{-0.011780899273297092, -0.03545032992850723},
                {0.04634447901554471, -0.03220730760558414},
                {0.33684760745917325, -0.12606662117475273},
                {1, 0}}}},
    {.eigenvalue = {3.212806896871534, 4.773087433276642},
     .left = {{{0.8901654440610387, -2.5175910700911075},
               {-1.8311248136665836, -0.9717723855403827},
               {0.21749564793245046, 0.9562214413314246},
               {0.02208658629603846, -0.306724106592186}}},
     .right = {{{0.06438121934219834, 0.04521623600114015},
                {-0.19500201984527876, -0.029553786697798814},
                {0.2920998206132389, -0.4338781205782137},
                {1, 0}}}},
}};

// Over h: a real gamma whose size lies between those of the two systems.
constexpr double kRealGamma = 0.186;

}  // namespace ridc::radau
