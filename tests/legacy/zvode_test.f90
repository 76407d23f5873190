! ZVODE, in work arrays of exactly the lengths that its prologue gives.
module complex_problems
  implicit none
  integer, parameter :: dp = kind(1d0)
  complex(dp), parameter :: i_unit = (0d0, 1d0), guard = (12345d0, 54321d0)
  complex(dp), parameter :: diffusivity = (3d0, 4d0), drift = (0d0, 2d0)
  integer :: calls = 0
  logical :: counts_calls = .false.
  real(dp) :: weight_factor = 1, norm_factor = 1

  type complex_caller
    procedure(), pointer, nopass :: f => null(), jac => null()
    complex(dp), allocatable :: y(:), zwork(:)
    real(dp), allocatable :: rwork(:), rtol(:), atol(:)
    integer, allocatable :: iwork(:)
    complex(dp) :: rpar(1) = 0
    real(dp) :: t = 0
    integer :: neq, mf, lzw, itol = 1, itask = 1, istate = 1, ipar(1) = 0
  contains
    procedure :: to
  end type

contains

  ! A band has ML = 2 and MU = 1.
  function start(f, y, mf) result(c)
    external :: f
    complex(dp), intent(in) :: y(:)
    integer, intent(in) :: mf
    type(complex_caller) :: c
    integer :: n, rows(0:5)
    n = size(y)
    rows = [0, n, n, 1, 6, 6]
    if (mf > 0) rows = rows + [0, n, n, 0, 4, 4]
    c%f => f
    c%jac => f
    c%neq = n
    c%mf = mf
    c%lzw = n*(merge(15, 8, abs(mf) < 20) + rows(mod(abs(mf), 10)))
    allocate (c%y(n), source=y)
    allocate (c%zwork(c%lzw + 1), source=guard)
    allocate (c%rwork(20 + n), source=0d0)
    allocate (c%iwork(30 + merge(n, 0, mod(mod(abs(mf), 10), 3) /= 0)), source=0)
    allocate (c%rtol(n), source=1d-8)
    allocate (c%atol(n), source=1d-10)
    c%iwork([1, 2, 6]) = [2, 1, 20000]
  end function

  recursive subroutine to(c, tout)
    class(complex_caller), intent(inout) :: c
    real(dp), intent(in) :: tout
    procedure(), pointer :: f, jac
    f => c%f
    jac => c%jac
    call zvode(f, c%neq, c%y, c%t, tout, c%itol, c%rtol, c%atol, c%itask, c%istate, 1, c%zwork, &
               c%lzw, c%rwork, size(c%rwork), c%iwork, size(c%iwork), jac, c%mf, c%rpar, c%ipar)
  end subroutine

  ! y = y(0) exp(RPAR(1) t).
  subroutine spiral(n, t, y, ydot, rpar, ipar)
    integer :: n, ipar(*)
    real(dp) :: t
    complex(dp) :: y(n), ydot(n), rpar(*)
    ydot = rpar(1)*y
  end subroutine

  ! y = exp(-t), with round-off for an imaginary part.
  subroutine noisy_decay(n, t, y, ydot, rpar, ipar)
    integer :: n, ipar(*)
    real(dp) :: t
    complex(dp) :: y(n), ydot(n), rpar(*)
    complex(dp), volatile :: turned(n)
    turned = y*exp(i_unit*t)
    ydot = -turned*exp(-i_unit*t)
  end subroutine

  ! y = 1 / (1 - t).
  subroutine second_blows_up(n, t, y, ydot, rpar, ipar)
    integer :: n, ipar(*)
    real(dp) :: t
    complex(dp) :: y(n), ydot(n), rpar(*)
    ydot = [(0d0, 0d0), y(2)**2, (0d0, 0d0)]
  end subroutine

  ! y' = i exp(i t), where another solve gives the exponential.
  recursive subroutine nested(n, t, y, ydot, rpar, ipar)
    integer :: n, ipar(*)
    real(dp) :: t
    complex(dp) :: y(n), ydot(n), rpar(*)
    type(complex_caller) :: inner
    inner = start(spiral, [i_unit, i_unit], 10)
    inner%rpar = i_unit
    call inner%to(t)
    ydot = inner%y(1)
  end subroutine

  ! A stiff, nonlinear band with no symmetry, forced so that the solution is chain_at.
  function chain_at(n, t) result(y)
    integer, intent(in) :: n
    real(dp), intent(in) :: t
    complex(dp) :: y(n)
    integer :: j
    y = [(exp(i_unit*(t + j)), j=1, n)]
  end function

  function coupling(y)
    complex(dp), intent(in) :: y(:)
    complex(dp) :: coupling(size(y))
    coupling = 100*(diffusivity*(eoshift(y, 1) - 3*y + eoshift(y, -1)) + drift*eoshift(y, -2)) &
               + y**2
  end function

  subroutine chain(n, t, y, ydot, rpar, ipar)
    integer :: n, ipar(*)
    real(dp) :: t
    complex(dp) :: y(n), ydot(n), rpar(*), exact(n)
    if (counts_calls) calls = calls + 1
    exact = chain_at(n, t)
    ydot = coupling(y) - coupling(exact) + i_unit*exact
  end subroutine

  subroutine chain_jacobian(n, t, y, ml, mu, pd, nrowpd, rpar, ipar)
    integer :: n, ml, mu, nrowpd, ipar(*), i, j
    real(dp) :: t
    complex(dp) :: y(n), pd(nrowpd, n), rpar(*), entries(-1:2)
    do j = 1, n
      entries = 100*[diffusivity, -3*diffusivity + y(j)/50, diffusivity, drift]
      do i = max(j - 1, 1), min(j + 2, n)
        pd(merge(i - j + mu + 1, i, ml > 0), j) = entries(i - j)
      end do
    end do
  end subroutine

end module

program zvode_test
  use complex_problems
  use support, only: expect, expect_near, finish
  implicit none
  complex(dp), parameter :: one = (1d0, 0d0), rate = (-0.5d0, 3d0)
  type(complex_caller) :: c

  call every_method()
  call weights_by_modulus()
  call tasks()
  call derivatives()
  call changes()
  call by_turns()
  call stored_arrays()
  call errors()
  call on_threads()
  call finish()

contains

  subroutine expect_close(found, wanted, tolerance, what)
    complex(dp), intent(in) :: found(:), wanted(:)
    real(dp), intent(in) :: tolerance
    character(*), intent(in) :: what
    call expect_near(abs(found/wanted - 1), spread(0d0, 1, size(found)), tolerance, what)
  end subroutine

  function new_spiral(n, mf) result(made)
    integer, intent(in) :: n, mf
    type(complex_caller) :: made
    made = start(spiral, spread(one, 1, n), mf)
    made%rpar = rate
  end function

  subroutine every_method()
    integer, parameter :: n = 7
    integer, parameter :: flags(*) = [10, 11, 12, 13, 14, 15, 20, 21, 22, 23, 24, 25, &
                                      -11, -12, -14, -15, -21, -22, -24, -25]
    integer :: k, miter
    character(8) :: name
    counts_calls = .true.
    do k = 1, size(flags)
      write (name, '(a, i0)') 'MF ', flags(k)
      miter = mod(abs(flags(k)), 10)
      c = start(chain, chain_at(n, 0d0), flags(k))
      if (miter == 1 .or. miter == 4) c%jac => chain_jacobian
      calls = 0
      call c%to(0.5d0)
      call c%to(1d0)
      call expect_close(c%y, chain_at(n, 1d0), 1d-6, name)
      call expect(c%istate == 2 .and. c%iwork(12) == calls, name//'ISTATE and NFE')
      call expect(all(c%iwork(17:19) == [c%lzw, 20 + n, size(c%iwork)]), name//'lengths')
      call expect(c%zwork(c%lzw + 1) == guard, name//'stays inside ZWORK')
      if (abs(flags(k)) < 20 .or. mod(miter, 3) == 0) cycle
      ! An explicit method, or a wrong matrix, takes thousands of steps.
      call expect(c%iwork(11) < 150 .and. c%iwork(22) == 0, name//'has the right matrix')
      call expect(c%iwork(13) > 0 .and. c%iwork(20) >= c%iwork(13), name//'NJE and NLU')
    end do
    c = start(chain, chain_at(60, 0d0), 22)
    call c%to(0.01d0)
    call expect(c%iwork(12) < 90*c%iwork(13) + 3*c%iwork(11), 'one call of F for a complex column')
    counts_calls = .false.
  end subroutine

  subroutine weights_by_modulus()
    integer :: mf, steps
    do mf = 10, 22, 12
      c = start(noisy_decay, [one], mf)
      c%atol = 0
      call c%to(40d0)
      call expect_close(c%y, [one*exp(-40d0)], 1d-5, 'a part that is zero, with ATOL = 0')
      steps = c%iwork(11)
      c = start(noisy_decay, [(0.6d0, 0.8d0)], mf)
      c%atol = 0
      call c%to(40d0)
      call expect(steps < 1.3d0*c%iwork(11), 'the phase does not change the cost')
      c = new_spiral(2, mf)
      c%itol = 4
      c%y(2) = 1d-200
      c%rtol = [1d-1, 1d-8]
      c%atol = [1d0, 0d0]
      c%rpar = (1d0, 3d0)
      call c%to(20d0)
      call expect_close(c%y(2:), 1d-200*exp(20*c%rpar), 1d-4, 'tolerances by component')
    end do
    c = new_spiral(1, 10)
    c%atol = 0
    c%iwork(6) = 100
    call c%to(100d0)
    call expect(c%istate == -1 .and. c%iwork(11) == 100, 'MXSTEP counts across new moduli')
    call expect_close(c%y, [exp(rate*c%t)], 1d-6, 'the state at MXSTEP')
  end subroutine

  subroutine tasks()
    integer :: task, returns
    do task = 1, 5
      c = new_spiral(1, 10)
      c%atol = 0
      c%itask = task
      c%rwork(1) = 20
      returns = 0
      do while (c%t < 20 .and. c%istate > 0)
        call c%to(20d0)
        returns = returns + 1
      end do
      call expect_close(c%y, [exp(rate*c%t)], 1d-6, 'ITASK')
      call expect(returns == merge(c%iwork(11), 1, task == 2 .or. task == 5), 'a return for a step')
      if (task >= 4) call expect(c%rwork(13) == 20, 'TCRIT')
    end do
    c = new_spiral(1, 10)
    c%rwork(5:6) = [1d-5, 1d-2]
    c%iwork(5) = 3
    c%lzw = 6
    c%itask = 2
    call c%to(1d0)
    call expect(c%rwork(11) == 1d-5, 'H0')
    c%itask = 1
    c%rtol = 1d-3
    call c%to(2d0)
    call expect(c%iwork(11) >= 200 .and. c%iwork(14) <= 3 .and. c%zwork(7) == guard, &
                'HMAX and MAXORD')
    c = new_spiral(1, 22)
    call c%to(-1d0)
    call expect_close(c%y, [exp(-rate)], 1d-6, 'backwards')
  end subroutine

  subroutine derivatives()
    complex(dp) :: dky(2)
    real(dp) :: inside
    integer :: k, flag
    c = new_spiral(2, 10)
    call c%to(1d0)
    call expect_close(c%zwork(1:4), &
                      [one, one, rate*c%rwork(12), rate*c%rwork(12)]*exp(rate*c%rwork(13)), &
                      1d-5, 'YH')
    inside = c%rwork(13) - c%rwork(11)/2
    do k = 0, 2
      call zvindy(inside, k, c%zwork, 2, dky, flag)
      call expect_close(dky, [one, one]*rate**k*exp(rate*inside), 1d-7*100**k, 'ZVINDY')
    end do
    call zvindy(inside, 13, c%zwork, 2, dky, flag)
    call expect(flag == -1, 'ZVINDY refuses K')
    call zvindy(0d0, 0, c%zwork, 2, dky, flag)
    call expect(flag == -2, 'ZVINDY refuses T')
  end subroutine

  subroutine changes()
    integer :: k
    c = new_spiral(3, 22)
    call c%to(1d0)
    c%neq = 2
    c%mf = -22
    c%rpar = i_unit
    c%istate = 3
    call c%to(2d0)
    call expect_close(c%y(:2), [one, one]*exp(rate + i_unit), 1d-6, 'ISTATE = 3')
    c = new_spiral(300, 10)
    call c%to(1d0)
    c%iwork(5) = 2
    c%istate = 3
    call c%to(1.1d0)
    call expect_close(c%y(300:), [exp(1.1d0*rate)], 1d-5, 'a lower MAXORD')
    call expect(c%iwork(14) <= 2, 'and its order')
    c = new_spiral(1, 10)
    c%atol = 0
    do k = 1, 400
      call c%to(k/100d0)
      if (mod(k, 100) > 0) cycle
      c%rwork(21) = (-1)**(k/100)*1d30
      c%zwork(c%lzw - 1:c%lzw) = guard
    end do
    call expect_close(c%y, [exp(4*rate)], 1d-6, 'the ends of the work arrays as scratch')
    call expect(c%iwork(11) < 200, 'close outputs are interpolated')
  end subroutine

  subroutine by_turns()
    type(complex_caller) :: pair(2)
    complex(dp) :: dky(1)
    real(dp) :: rsav(51, 2)
    integer :: isav(40, 2), round, k, flag
    c = new_spiral(1, 10)
    pair = c
    pair(2)%rpar = i_unit
    do round = 1, 20
      call c%to(round/4d0)
    end do
    do round = 1, 20
      do k = 1, 2
        if (round > 1) call zvsrco(rsav(:, k), isav(:, k), 2)
        call pair(k)%to(round/4d0)
        call zvsrco(rsav(:, k), isav(:, k), 1)
      end do
    end do
    call expect_close([pair(1)%y, pair(2)%y], exp(5*[rate, i_unit]), 1d-6, 'by turns')
    call expect(pair(1)%iwork(12) < 1.1d0*c%iwork(12), 'a turn costs no new start')
    call zvindy(5d0, 0, pair(1)%zwork, 1, dky, flag)
    call expect(flag == -2, 'ZVINDY notices the history of another problem')
    call zvsrco(rsav(:, 1), isav(:, 1), 2)
    call zvindy(5d0, 0, pair(1)%zwork, 1, dky, flag)
    call expect_close(dky, [exp(5*rate)], 1d-6, 'ZVINDY after ZVSRCO')
    c = pair(1)
    call pair(1)%to(9d0)
    pair(1)%zwork(:) = c%zwork
    pair(1)%rwork(:) = c%rwork
    pair(1)%iwork(:) = c%iwork
    call pair(1)%to(6d0)
    call c%to(7d0)
    call expect_close([pair(1)%y, c%y], exp([6, 7]*rate), 1d-6, 'restored and moved')
  end subroutine

  ! Version 1, after a step from 0.5 to 1 that ended at y = 3 + 4 i.
  subroutine stored_arrays()
    complex(dp) :: dky(1)
    real(dp) :: rsav(51, 1)
    integer :: isav(40, 1), flag
    c = new_spiral(1, 10)
    c%rwork(11:21) = [0.5d0, 0.5d0, 1d0, 0d0, 0d0, 1d9, 1d0, 2d0, 33d0, 1447576045879296d0, 5d0]
    c%zwork(1:2) = [(3d0, 4d0), (-2d0, 2d0)]
    rsav(1:8, 1) = [1d0, 1d0, 0.5d0, 1d0, 1d0, 1d0, 3d0, 4d0]
    call zvsrco(rsav(:, 1), isav(:, 1), 2)
    call zvindy(0.75d0, 0, c%zwork, 1, dky, flag)
    call expect_close(dky, [(4d0, 3d0)], 1d-14, 'RSAV from a file')
    c%istate = 2
    call c%to(2d0)
    call expect_close(c%y, [(3d0, 4d0)*exp(rate)], 1d-6, 'work arrays from a file')
  end subroutine

  subroutine errors()
    integer :: fault
    call xsetf(0)
    do fault = 1, 11
      c = new_spiral(3, 25)
      weight_factor = merge(2, 1, fault == 9)
      norm_factor = merge(2, 1, fault == 10)
      select case (fault)
      case (1)
        c%lzw = c%lzw - 1
      case (2)
        c%rwork = c%rwork(:22)
      case (3)
        c%iwork = c%iwork(:32)
      case (4)
        c%mf = 26
      case (5)
        c%iwork(1) = 3
      case (6)
        c%atol = 0
        c%y(2) = 0
      case (7)
        c%istate = 2
      case (8)
        c%itask = 6
      case (11)
        c%rtol = 1d-20
        c%atol = 0
      end select
      call c%to(1d0)
      call expect(c%istate == -3 .and. c%t == 0, 'illegal input '//achar(64 + fault))
    end do
    call expect(c%rwork(14) > 1d4, 'TOLSF')
    c = start(second_blows_up, [one, one, one], 10)
    c%rwork(7) = 1d-9
    call c%to(2d0)
    call expect(c%istate == -4 .and. c%iwork(16) == 2, 'IMXER counts complex components')
    call xsetf(1)
  end subroutine

  subroutine on_threads()
    type(complex_caller) :: cells(12)
    integer :: k, cores, mf
    !$omp parallel do num_threads(3)
    do k = 1, size(cells)
      cells(k) = start(spiral, [one], 22)
      cells(k)%rpar = rate*k/10
      call cells(k)%to(0.5d0)
      call cells(k)%to(1d0)
    end do
    call expect_close([(cells(k)%y, k=1, 12)], exp([(rate*k/10, k=1, 12)]), 1d-6, 'on threads')
    do cores = 1, 2
      call ridc_legacy_cores(cores)
      c = start(nested, [one], 10)
      c%rtol = 1d-4
      call c%to(1d0)
      call expect_close(c%y, [exp(i_unit)], 1d-3, 'F calls ZVODE')
    end do
    do mf = 20, 25
      c = start(chain, chain_at(5, 0d0), mf)
      c%jac => chain_jacobian
      call c%to(0.1d0)
      call expect_close(c%y, chain_at(5, 0.1d0), 1d-6, 'two cores')
    end do
    c = new_spiral(1, 10)
    c%atol = 0
    call c%to(30d0)
    call expect_close(c%y, [exp(30*rate)], 1d-5, 'new moduli on two cores')
  end subroutine

end program

! The program's own. They are let pass while they do what ZVODE's do.
subroutine zewset(n, itol, rtol, atol, y, ewt)
  use complex_problems, only: dp, weight_factor
  implicit none
  integer :: n, itol, i
  real(dp) :: rtol(*), atol(*), ewt(n)
  complex(dp) :: y(n)
  do i = 1, n
    ewt(i) = rtol(merge(i, 1, itol > 2))*abs(y(i)) + atol(merge(i, 1, mod(itol, 2) == 0))
  end do
  ewt = weight_factor*ewt
end subroutine

function zvnorm(n, v, w)
  use complex_problems, only: dp, norm_factor
  implicit none
  integer :: n
  real(dp) :: zvnorm, w(n)
  complex(dp) :: v(n)
  zvnorm = norm_factor*sqrt(sum((abs(v)*w)**2)/n)
end function
