// What a host may do to a call in progress, and what it may count on meanwhile.
#include <atomic>
#include <csetjmp>
#include <thread>

#include "core/checks.hpp"

namespace support {

TEST(Host, AHandleIsReleasedAfterALongJump) {
  static std::jmp_buf landing;
  static const auto kJumps = [](ridc_solver* s, double* y) {
    if (setjmp(landing) != 0) return true;
    ridc_step_until(s, 10, nullptr, y);
    return false;
  };
  for (const Method& method : all_methods()) {
    Handle handle(oscillator());
    method.apply(handle);
    ridc_set_threads(handle, 1);  // a worker cannot jump
    std::atomic<bool> done = false;
    handle.f = [&, f = handle.f](double t, const double* y, double* dydt) {
      if (t > 6 && !done.exchange(true)) std::longjmp(landing, 1);
      return f(t, y, dydt);
    };
    ASSERT_TRUE(kJumps(handle, handle.y.data()));
    EXPECT_EQ(handle.step_until(10), RIDC_ERR_BUSY);
    std::thread([&] { EXPECT_EQ(ridc_release(handle), RIDC_ERR_BUSY); }).join();
    EXPECT_EQ(ridc_release(handle), RIDC_OK);
    EXPECT_EQ(ridc_current_level(), -1);
    expect_it_goes_on(handle);
  }
}

TEST(Host, AFailedTransportIsNamedAndLosesNothing) {
  // The other rank holds the same slice, so a sum doubles and a maximum stays.
  const auto transport = [](int operation, int, int, double* data, int64_t size, void* user) {
    if (operation == RIDC_TRANSPORT_SUM) std::for_each_n(data, size, [](double& x) { x *= 2; });
    return (*static_cast<int*>(user))-- == 0 ? -17 : 0;
  };
  const auto f = [](double, const double* y, double* dydt, void*) { return *dydt = -*y, 0; };
  for (int failing = 0; failing < 40; ++failing) {
    int calls_left = failing;
    double t = 0;
    double y = 1;
    ridc_solver* s = nullptr;
    int status = ridc_create_distributed(&s, 1, f, nullptr, t, &y, 1, 0, 2, transport, &calls_left);
    for (int call = 0; call < 2 && s != nullptr; ++call) status = ridc_step_until(s, 5, &t, &y);
    EXPECT_EQ(status, RIDC_ERR_TRANSPORT) << "at call " << failing;
    EXPECT_THAT(ridc_last_error(s), HasSubstr("code 17"));
    EXPECT_NEAR(y, std::exp(-t), 1e-5);
    ridc_free(s);
  }
}

}  // namespace support
