#pragma once

#include <array>

namespace ridc {

// An explicit Runge-Kutta pair. Stage 0 is the slope at the old state, and stage `stages` the
// slope at the new one, which the level above needs in any case.
struct Tableau {
  static constexpr int kMaxStages = 6;
  using Row = std::array<double, kMaxStages + 1>;

  int stages;
  int order;        // of the solution carried forward
  int error_order;  // of the pair's lower member
  Row c;
  std::array<Row, kMaxStages> a;
  Row b;
  Row error;         // the difference between the pair's weights
  Row late_error{};  // a second estimate, where the first cannot see the end of the step
};

// Two half steps are carried forward, and one whole step is compared with them.
inline constexpr Tableau kEulerDoubling = {
    2, 1, 1, {0, 0.5}, {{{}, {0.5}}}, {0.5, 0.5}, {-0.5, 0.5}, {0, -0.5, 0.5}};

// Euler's value is carried forward, as in Christlieb, Macdonald, Ong and Spiteri.
inline constexpr Tableau kHeunEuler = {1, 1, 1, {0}, {}, {1}, {-0.5, 0.5}};

// Bogacki and Shampine (1989).
inline constexpr Tableau kBogackiShampine = {3,
                                             3,
                                             2,
                                             {0, 0.5, 0.75},
                                             {{{}, {0.5}, {0, 0.75}}},
                                             {2.0 / 9, 1.0 / 3, 4.0 / 9},
                                             {-5.0 / 72, 1.0 / 12, 1.0 / 9, -1.0 / 8}};

// Fehlberg (1969).
inline constexpr Tableau kFehlberg = {
    6,
    4,
    4,
    {0, 0.25, 3.0 / 8, 12.0 / 13, 1, 0.5},
    {{{},
      {0.25},
      {3.0 / 32, 9.0 / 32},
      {1932.0 / 2197, -7200.0 / 2197, 7296.0 / 2197},
      {439.0 / 216, -8, 3680.0 / 513, -845.0 / 4104},
      {-8.0 / 27, 2, -3544.0 / 2565, 1859.0 / 4104, -11.0 / 40}}},
    {25.0 / 216, 0, 1408.0 / 2565, 2197.0 / 4104, -0.2, 0},
    {1.0 / 360, 0, -128.0 / 4275, -2197.0 / 75240, 1.0 / 50, 2.0 / 55}};

}  // namespace ridc
