! What real programs do with DOP853, DOPRI5 and RADAU5, beyond the plain call.
module hairer_habits
  use support
  implicit none
  integer, parameter :: reads_array = 1, changes_rpar = 2, nests = 3, asks_for_a_point = 4
  integer :: habit, code, shown
  double precision :: x_before, y_before(2), x_changed, burnt(0:12) = 0

contains

  ! The third component is a constant, whose slope is never set. Y is left scaled.
  subroutine careless_circle(n, x, y, f, rpar, ipar)
    integer :: n, ipar(*)
    double precision :: x, y(n), f(n), rpar(*)
    f(1:2) = [y(2), -y(1)]
    y = 1d3*y
  end subroutine

  ! y = cos x. The diagonal holds all the stiffness.
  subroutine ring(n, x, y, f, rpar, ipar)
    integer :: n, ipar(*), i
    double precision :: x, y(n), f(n), rpar(*)
    f = -[(i**4, i=1, n)]*(y - cos(x)) - sin(x) + 3*(cshift(y, 1)**2 - y**2)
  end subroutine

  subroutine ring_diagonal(n, x, y, dfy, ldfy, rpar, ipar)
    integer :: n, ldfy, ipar(*), i
    double precision :: x, y(n), dfy(ldfy, n), rpar(*)
    dfy(1, :) = -[(i**4, i=1, n)]
  end subroutine

  ! The third derivative of p is -p, and y holds p and its first two.
  subroutine third_order(n, x, y, f, rpar, ipar)
    integer :: n, ipar(*)
    double precision :: x, y(n), f(n), rpar(*)
    f = [y(n/3 + 1:), -y(:n/3)]
  end subroutine

  ! It turns at the rate RPAR(1), and is slow enough to be given more cores.
  subroutine dear_circle(n, x, y, f, rpar, ipar)
    integer :: n, ipar(*), i, level
    double precision :: x, y(n), f(n), rpar(*)
    call ridc_legacy_level(level)
    do i = 1, 3000
      burnt(level) = cos(burnt(level))
    end do
    f = rpar(1)*[y(2), -y(1)]
  end subroutine

  ! y = (1 - x/2)**2. A stage that overshoots gives NaN.
  subroutine draining(n, x, y, f, rpar, ipar)
    integer :: n, ipar(*)
    double precision :: x, y(n), f(n), rpar(*)
    f = -sqrt(y)
  end subroutine

  double precision function output(i, x, con, icomp, nd)
    integer :: i, nd, icomp(*)
    double precision :: x, con(*)
    double precision, external :: contd8, contd5, contr5
    select case (code)
    case (1)
      output = contd8(i, x, con, icomp, nd)
    case (2)
      output = contd5(i, x, con, icomp, nd)
    case default
      output = contr5(i, x, con, nd)
    end select
  end function

  subroutine look(nr, xold, x, y, con, icomp, nd, rpar)
    integer :: nr, nd, icomp(*)
    double precision :: xold, x, y(2), con(*), rpar(*), s, angle
    shown = shown + 1
    s = 0.7d0*xold + 0.3d0*x
    if (habit == nests) call inner_solve()
    angle = s + max(s - x_changed, 0d0)
    call expect_near([output(1, s, con, icomp, nd), output(2, s, con, icomp, nd)], &
                     on_circle(angle), 1d-6, 'listed or not, a component has dense output')
    if (habit == reads_array .and. nr > 1) &
      call expect(con(1) == merge(y(1), y_before(2), code == 3), 'the first coefficient')
    if (habit == changes_rpar .and. x > 5 .and. x < x_changed) then
      rpar(1) = 2
      x_changed = x
    end if
    x_before = xold
    y_before = y
  end subroutine

  subroutine watch(nr, xold, x, y, n, con, icomp, nd, rpar, ipar, irtrn, xout)
    integer :: nr, n, nd, icomp(*), ipar(*), irtrn
    double precision :: xold, x, y(n), con(*), rpar(*), xout
    call look(nr, xold, x, y, con, icomp, nd, rpar)
    if (habit /= asks_for_a_point) return
    call expect(nr == 1 .or. (xold < xout .and. xout <= x), 'only the step that holds XOUT')
    xout = xout + 3
  end subroutine

  subroutine radau_watch(nr, xold, x, y, cont, lrc, n, rpar, ipar, irtrn)
    integer :: nr, n, lrc, ipar(*), irtrn
    double precision :: xold, x, y(n), cont(lrc), rpar(*)
    call look(nr, xold, x, y, cont, ipar, lrc, rpar)
  end subroutine

  subroutine idle_watch()
  end subroutine

  subroutine inner_solve()
    integer :: iwork(21), idid
    double precision :: work(40), x, y(1)
    work = 0
    iwork = 0
    iwork(5) = 1
    x = 0
    y = 1
    call dop853(1, decay, x, y, 1d0, 1d-9, 1d-9, 0, idle_watch, 2, work, 40, iwork, 21, [1d0], &
                iwork, idid)
    call expect_near(y, [exp(-1d0)], 1d-8, 'a solve inside SOLOUT')
  end subroutine

end module

program hairer_habits_test
  use hairer_habits
  implicit none
  integer, parameter :: most = 210, full_work = 60000, full_iwork = 700
  integer :: iwork(full_iwork), ipar(1), idid, lwork, liwork
  double precision :: work(full_work), x, y(most), h, rpar(1)

  do code = 1, 3
    call predicted_step()
    call least_arrays()
    call dense_output()
    call change_in_solout()
    call undefined_slope()
    call late_start()
  end do
  code = 3
  call diagonal_jacobian()
  call tuned_jacobians()
  call higher_order()
  call finish()

contains

  ! As Hairer's drivers do, it clears only the first ten settings.
  subroutine reset(y0)
    double precision, intent(in) :: y0(:)
    work = -7
    iwork = -7
    work(:10) = 0
    iwork(:10) = 0
    lwork = full_work
    liwork = full_iwork
    x = 0
    h = 0
    y(:size(y0)) = y0
    rpar = 1
    habit = 0
    shown = 0
    x_changed = huge(x)
  end subroutine

  subroutine solve(n, f, xend, iout)
    external :: f
    integer, intent(in) :: n, iout
    double precision, intent(in) :: xend
    if (code == 3) then
      call radau5(n, f, x, y, xend, h, 1d-9, 1d-9, 0, nothing, 0, n, n, nothing, 0, 0, 0, &
                  radau_watch, iout, work, lwork, iwork, liwork, rpar, ipar, idid)
      return
    end if
    work(7) = h
    if (code == 1) call dop853(n, f, x, y, xend, 1d-9, 1d-9, 0, watch, iout, work, lwork, iwork, &
                               liwork, rpar, ipar, idid)
    if (code == 2) call dopri5(n, f, x, y, xend, 1d-9, 1d-9, 0, watch, iout, work, lwork, iwork, &
                               liwork, rpar, ipar, idid)
    h = work(7)
  end subroutine

  subroutine predicted_step()
    call reset([1d0])
    h = 1d-3
    call solve(1, decay, 1.1d-3, 0)
    call expect(idid == 1 .and. h > 2d-4, 'H is the next step, not the remnant of 1d-4')
  end subroutine

  ! The shortest that the originals accept, with N = NRDENS = 3.
  subroutine least_arrays()
    integer, parameter :: lengths(3) = [20 + 11*3 + 8*3, 20 + 7*3 + 5*3, 20 + 4*3*3 + 12*3]
    call reset([1d0, 0d0, 5d0])
    if (code < 3) iwork(5) = 3
    lwork = lengths(code)
    liwork = merge(29, 23, code == 3)
    call solve(3, careless_circle, 4d0, 2)
    call expect(idid == 1 .and. all(work(lwork + 1:) == -7) .and. all(iwork(liwork + 1:) == -7), &
                'the least LWORK and LIWORK')
    call expect_near(y(:2), on_circle(4d0), 1d-7, 'an F that alters Y')
    call expect(y(3) == 5, 'a slope that is never set')
  end subroutine

  subroutine dense_output()
    integer, parameter :: places(3) = 21 + 2*[11, 8, 8]
    integer :: kind, listed
    double precision :: s
    do kind = reads_array, merge(nests, asks_for_a_point, code == 3)
      if (kind == changes_rpar) cycle
      call reset(on_circle(0d0))
      habit = kind
      if (code < 3) iwork([5, 21]) = [1, 2]
      call solve(2, careless_circle, 10d0, merge(3, 2, kind == asks_for_a_point))
      if (kind == asks_for_a_point) call expect(shown == 4, 'IOUT = 3')
      if (kind /= reads_array) cycle
      s = (x_before + x)/2
      listed = merge(8, 1, code == 3)
      call expect_near([output(2, s, work(places(code):), iwork(21:), listed)], [-sin(s)], 1d-6, &
                       'dense output after the return')
    end do
  end subroutine

  subroutine change_in_solout()
    call ridc_legacy_cores(2)
    call reset(on_circle(0d0))
    habit = changes_rpar
    h = 1d-2
    call solve(2, dear_circle, 10d0, 1)
    call expect(idid == 1 .and. x_changed < 10, 'SOLOUT is called')
    call expect(iwork(merge(17, 19, code == 3)) == shown - 1, 'NACCPT counts what SOLOUT saw')
    call expect_near(y(:2), on_circle(20 - x_changed), 1d-6, 'a change of RPAR acts at once')
    call ridc_legacy_cores(1)
  end subroutine

  subroutine undefined_slope()
    call reset([1d0])
    h = 10
    call solve(1, draining, 1.99d0, 0)
    call expect(idid == 1, 'a step into NaN is tried again')
    call expect_near(y(:1), [0.005d0**2], 1d-7, 'a tank that drains')
  end subroutine

  ! X is rounded to 1.5d-5 there.
  subroutine late_start()
    call reset([on_circle(0d0)])
    x = 1d11
    call solve(2, careless_circle, 1d11 + 10, 0)
    call expect_near(y(:2), on_circle(10d0), 1d-7, 'a late start')
  end subroutine

  subroutine diagonal_jacobian()
    integer, parameter :: n = 30
    call reset(spread(1d0, 1, n))
    call radau5(n, ring, x, y, 1.5d0, h, 1d-6, 1d-6, 0, ring_diagonal, 1, 0, 0, nothing, 0, 0, 0, &
                nothing, 0, work, lwork, iwork, liwork, rpar, ipar, idid)
    call expect(idid == 1 .and. iwork(16) < 200, 'only the diagonal as a Jacobian')
    call expect_near(y(:n), spread(cos(1.5d0), 1, n), 1d-5, 'the ring')
  end subroutine

  subroutine tuned_jacobians()
    call reset(spread(1d0, 1, 8))
    work(3) = -1
    call solve(8, ring, 1.5d0, 0)
    call expect(iwork(15) == iwork(17), 'a negative WORK(3) asks for a Jacobian at every step')
    call reset(spread(1d0, 1, 8))
    work(3:6) = [0.1d0, 0.3d0, 0.99d0, 2d0]
    call solve(8, ring, 1.5d0, 0)
    call expect(3*iwork(15) < iwork(17), 'a large WORK(3) asks for few')
    call expect_near(y(:8), spread(cos(1.5d0), 1, 8), 1d-6, 'the ring, loosely iterated')
  end subroutine

  ! Each size has another kind of factors. With the exact matrix one correction is enough, and a
  ! second shows that.
  subroutine higher_order()
    integer, parameter :: sizes(3) = [1, 5, most/3]
    integer :: k, m
    do k = 1, size(sizes)
      m = sizes(k)
      call reset([spread(1d0, 1, m), spread(-1d0, 1, m), spread(1d0, 1, m)])
      iwork(9:10) = [2*m, m]
      call solve(3*m, third_order, 2d0, 0)
      call expect(idid == 1 .and. iwork(20) <= 2*iwork(16), 'M1 = 2 M2')
      call expect_near(y(:m), spread(exp(-2d0), 1, m), 1d-8, 'a system of third order')
    end do
  end subroutine

end program
