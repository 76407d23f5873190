#pragma once

#include <array>

// Rodas5P, of order 5 with an estimate and an output of order 4: G. Steinebach, Construction of
// Rosenbrock-Wanner method Rodas5P and numerical benchmarks within the Julia Differential Equations
// package, BIT 63, 27 (2023). Stage i solves
//
//   (M - gamma h J) k(i) = gamma h f(t + c(i) h, y + sum a(i, j) k(j))
//                          + gamma M sum C(i, j) k(j) + gamma d(i) h^2 df/dt
//
// The result is the last stage's state plus its k, which is also the error estimate.
namespace ridc::rosenbrock {

constexpr int kOrder = 5;
constexpr int kStages = 8;
constexpr int kLast = kStages - 1;
using Row = std::array<double, kStages>;

constexpr double kGamma = 0.21193756319429014;

inline constexpr Row kTimes = {
    0, 0.6358126895828704, 0.4095798393397535, 0.9769306725060716, 0.4288403609558664, 1, 1, 1};

inline constexpr Row kTimeWeights = {0.21193756319429014, -0.42387512638858027, -0.3384627126235924,
                                     1.8046452872882734, 2.325825639765069};

// From this stage on, each state is the last one plus its k.
constexpr int kFirstAtEnd = 5;

inline constexpr std::array<Row, kFirstAtEnd + 1> kStateWeights = {
    {{},
     {3},
     {2.849394379747939, 0.45842242204463923},
     {-6.954028509809101, 2.489845061869568, -10.358996098473584},
     {2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641},
     {-7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256,
      0.030198172008377946}}};

inline constexpr std::array<Row, kStages> kCouplings = {
    {{},
     {-14.155112264123755},
     {-17.97296035885952, -2.859693295451294},
     {147.12150275711716, -1.41221402718213, 71.68940251302358},
     {165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306},
     {24.854864614690072, -3.0009227002832186, 47.4931110020768, 5.5814197821558125,
      -0.6610691825249471},
     {30.91273214028599, -3.1208243349937974, 77.79954646070892, 34.28646028294783,
      -19.097331116725623, -28.087943162872662},
     {37.80277123390563, -3.2571969029072276, 112.26918849496327, 66.9347231244047,
      -40.06618937091002, -54.66780262877968, -9.48861652309627}}};

// At the share s of a step, the output is the chord plus s (1 - s) (K0 + s K1 + s^2 K2). These give
// each K from the k.
inline constexpr std::array<Row, 3> kOutputWeights = {
    {{25.948786856663858, -2.5579724845846235, 10.433815404888879, -2.3679251022685204,
      0.524948541321073, 1.1241088310450404, 0.4272876194431874, -0.17202221070155493},
     {-9.91568850695171, -0.9689944594115154, 3.0438037242978453, -24.495224566215796,
      20.176138334709044, 15.98066361424651, -6.789040303419874, -6.710236069923372},
     {11.419903575922262, 2.8879645146136994, 72.92137995996029, 80.12511834622643,
      -52.072871366152654, -59.78993625266729, -0.15582684282751913, 4.883087185713722}}};

constexpr double state_weight(int stage, int j) {
  return j < kFirstAtEnd ? kStateWeights[stage < kFirstAtEnd ? stage : kFirstAtEnd][j] : 1;
}

}  // namespace ridc::rosenbrock
