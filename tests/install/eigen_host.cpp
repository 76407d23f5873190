// A host with Eigen's sparse solvers of its own, compiled for wider vectors than the library's.
#include <ridc/ridc.h>

#include <Eigen/Sparse>
#include <cmath>
#include <vector>

namespace {

constexpr int kSize = 200;

int decay(double /*t*/, const double* y, double* dydt, void* /*user*/) {
  for (int i = 0; i < kSize; ++i) dydt[i] = 50 * (y[(i + 1) % kSize] - y[i]) - y[i];
  return 0;
}

}  // namespace

int main() {
  Eigen::SparseMatrix<double> identity(kSize, kSize);
  identity.setIdentity();
  const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factors(identity);
  Eigen::VectorXd y = factors.solve(Eigen::VectorXd::Ones(kSize));

  std::vector<int64_t> starts = {0};
  std::vector<int64_t> rows;
  for (int j = 0; j < kSize; ++j) {
    rows.insert(rows.end(), {j > 0 ? j - 1 : 0, j > 0 ? j : kSize - 1});
    starts.push_back(static_cast<int64_t>(rows.size()));
  }
  ridc_solver* s = nullptr;
  ridc_create(&s, kSize, decay, nullptr, 0, y.data());
  ridc_set_method(s, RIDC_BDF, RIDC_BDF, 0);
  ridc_set_sparse_jacobian(s, starts.data(), rows.data(), nullptr, nullptr);
  const int status = ridc_step_until(s, 1, nullptr, y.data());
  ridc_free(s);
  return status == RIDC_OK && std::abs(y[0] - std::exp(-1)) < 1e-5 ? 0 : 1;
}
