! Checks, and problems with known answers. The callers use implicit interfaces, as legacy codes do.
module support
  implicit none
  integer :: failures = 0
  ! Robertson's kinetics at t = 40, from Hairer and Wanner's test set.
  double precision, parameter :: robertson_at_40(3) = &
    [0.7158270687193d0, 0.9185534764557d-5, 0.2841637457459d0]
  double precision, parameter :: pi = 3.141592653589793d0
  integer :: calls = 0
  double precision :: latest_t = 0, shared_y2 = 0

contains

  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds) return
    print *, 'FAILED: ', what
    failures = failures + 1
  end subroutine

  subroutine expect_near(found, wanted, tolerance, what)
    double precision, intent(in) :: found(:), wanted(:), tolerance
    character(*), intent(in) :: what
    if (all(abs(found - wanted) <= tolerance)) return
    print *, found(:min(size(found), 4)), ' against ', wanted(:min(size(found), 4))
    call expect(.false., what)
  end subroutine

  subroutine finish()
    if (failures > 0) error stop 1
  end subroutine

  ! y = (cos t, -sin t).
  subroutine circle(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    calls = calls + 1
    latest_t = max(latest_t, t)
    ydot(1:2) = [y(2), -y(1)]
  end subroutine

  function on_circle(t)
    double precision, intent(in) :: t
    double precision :: on_circle(2)
    on_circle = [cos(t), -sin(t)]
  end function

  subroutine robertson(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    calls = calls + 1
    shared_y2 = y(2)
    ydot(1) = -0.04d0*y(1) + 1d4*y(2)*y(3)
    ydot(3) = 3d7*y(2)**2
    ydot(2) = -ydot(1) - ydot(3)
  end subroutine

  ! It relies on the call of F before it, and spoils Y, as the prologues allow.
  subroutine robertson_jacobian(neq, t, y, ml, mu, pd, nrowpd)
    integer :: neq(*), ml, mu, nrowpd
    double precision :: t, y(*), pd(nrowpd, *)
    call expect(abs(shared_y2 - y(2)) <= 0, 'F comes before JAC')
    pd(1, 1:3) = [-0.04d0, 1d4*y(3), 1d4*y(2)]
    pd(3, 2) = 6d7*y(2)
    pd(2, 1:3) = -pd(1, 1:3) - pd(3, 1:3)
    y(1:3) = -1d30
  end subroutine

  ! Heat on a rod, with cold ends. Its slowest mode is heat_at.
  subroutine heat(neq, t, y, ydot)
    integer :: neq(*), n
    double precision :: t, y(*), ydot(*)
    n = neq(1)
    ydot(:n) = (n + 1)**2*(eoshift(y(:n), 1) - 2*y(:n) + eoshift(y(:n), -1))
  end subroutine

  function heat_at(n, t) result(y)
    integer, intent(in) :: n
    double precision, intent(in) :: t
    double precision :: y(n)
    integer :: i
    y = [(sin(pi*i/(n + 1)), i=1, n)]*exp(-(2*(n + 1)*sin(pi/(2*n + 2)))**2*t)
  end function

  ! Full, or as a band with NaN in its unused corners.
  subroutine heat_jacobian(neq, t, y, ml, mu, pd, nrowpd)
    use, intrinsic :: ieee_arithmetic
    integer :: neq(*), ml, mu, nrowpd, n, i, j
    double precision :: t, y(*), pd(nrowpd, *)
    n = neq(1)
    if (ml > 0) pd(1:3, 1:n) = ieee_value(t, ieee_quiet_nan)
    do j = 1, n
      do i = max(j - 1, 1), min(j + 1, n)
        pd(merge(i - j + mu + 1, i, ml > 0), j) = merge(-2, 1, i == j)*(n + 1)**2
      end do
    end do
  end subroutine

  ! y' = -Y(NEQ + 1) NEQ(2) y.
  subroutine decay_with_data(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    ydot(1:neq(1)) = -y(neq(1) + 1)*neq(2)*y(1:neq(1))
  end subroutine

  ! y' = -RPAR(1) y.
  subroutine decay(n, t, y, ydot, rpar, ipar)
    integer :: n, ipar(*)
    double precision :: t, y(n), ydot(n), rpar(*)
    ydot = -rpar(1)*y
  end subroutine

  subroutine decay_jacobian(n, t, y, ml, mu, pd, nrowpd, rpar, ipar)
    integer :: n, ml, mu, nrowpd, ipar(*)
    double precision :: t, y(n), pd(nrowpd, *), rpar(*)
    pd(1, 1) = -rpar(1)
  end subroutine

  ! y = 1 / (1 - t).
  subroutine blow_up(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    ydot(1:2) = [0d0, y(2)**2]
  end subroutine

  subroutine nothing()
    call expect(.false., 'a dummy routine is never called')
  end subroutine

end module
