#pragma once

#include <array>

#include "legacy/hairer/polynomials.hpp"
#include "linear/newton_matrix.hpp"

// Radau IIA of order 5, as in section IV.8 of Hairer and Wanner (1996). The stages' increments are
// z = T w, where T turns the method's matrix into one real eigenvalue and a complex pair.
namespace ridc::legacy::hairer::radau {

using Triple = std::array<double, 3>;

constexpr Triple kNodes = {kFirstRadauNode, kSecondRadauNode, 1};
constexpr double kRealEigenvalue = 0.27488882959567734;
constexpr Complex kComplexEigenvalue = {0.16255558520216132, -0.1849493244071408};

constexpr std::array<Triple, 3> kT = {
    {{9.1232394870892942792e-2, -0.14125529502095420843, -3.0029194105147424492e-2},
     {0.24171793270710701896, 0.20412935229379993199, 0.38294211275726193779},
     {0.96604818261509293619, 1, 0}}};
constexpr std::array<Triple, 3> kInverseT = {
    {{4.3255798900631553510, 0.33919925181580986954, 0.54177053993587487119},
     {-4.1787185915519047273, -0.32768282076106238708, 0.47662355450055045196},
     {-0.50287263494578687595, 2.5719269498556054292, -0.59603920482822492497}}};

// Of the z, beside h f at the step's start: -(13 +- 7 sqrt 6) / 3 and -1 / 3.
constexpr Triple kErrorWeights = {-10.048809399827416, 1.382142733160749, -1.0 / 3};

}  // namespace ridc::legacy::hairer::radau
