! The module DVODE_F90_M. With an argument, it makes the mistake of that name.
module f90_problems
  use support, only: pi
  implicit none
  integer :: calls = 0
  double precision :: latest_t = 0
  logical :: writes_pattern = .false.
contains

  subroutine counted_circle(n, t, y, ydot)
    integer, intent(in) :: n
    double precision, intent(in) :: t, y(n)
    double precision, intent(out) :: ydot(n)
    calls = calls + 1
    latest_t = max(latest_t, t)
    ydot = [y(2), -y(1)]
  end subroutine

  ! The slowest mode of the rod has then fallen to a half, and to a quarter.
  subroutine halvings(n, t, y, ng, g)
    integer :: n, ng
    double precision :: t, y(n), g(ng)
    g = y(1)/sin(pi/(n + 1)) - [0.5d0, 0.25d0]
  end subroutine

  ! It writes each column from the bottom up, or else fills the pattern that it is given.
  subroutine sparse_heat_jacobian(n, t, y, ia, ja, nz, pd)
    integer :: n, ia(*), ja(*), nz, i, j, k
    double precision :: t, y(n), pd(*)
    if (nz == 0) then
      nz = 3*n - 2
      return
    end if
    if (writes_pattern) then
      ja(:nz) = [((i, i=min(j + 1, n), max(j - 1, 1), -1), j=1, n)]
      ia(:n + 1) = [1, (3*j, j=1, n - 1), nz + 1]
    end if
    do j = 1, n
      do k = ia(j), ia(j + 1) - 1
        pd(k) = merge(-2, 1, ja(k) == j)*(n + 1)**2
      end do
    end do
  end subroutine

  ! y(2) is the integral of y(1).
  subroutine swing(n, t, y, ydot)
    integer :: n
    double precision :: t, y(n), ydot(n)
    ydot = [cos(t), y(1)]
  end subroutine

  ! A tank that is empty from t = 2, drains into y(2), and gets an inflow at t = 50.
  subroutine tank(n, t, y, ydot)
    integer :: n
    double precision :: t, y(n), ydot(n)
    calls = calls + 1
    ydot = [merge(1, 0, t > 50) - sqrt(y(1)), sqrt(y(1))]
  end subroutine

end module

program dvode_f90_test
  use dvode_f90_m
  use f90_problems
  use support, only: expect, expect_near, finish, on_circle, heat, heat_at, heat_jacobian, &
                     robertson, robertson_jacobian, robertson_at_40
  implicit none
  integer, parameter :: n = 20
  type(vode_opts) :: opts
  double precision :: t, y(n), rstats(22)
  integer :: istate, istats(31)
  character(20) :: mistake

  call get_command_argument(1, mistake)
  if (mistake /= '') call make_mistake()
  call methods_by_keyword()
  call every_matrix()
  call tolerances()
  call step_options()
  call roots()
  call bounds()
  call restarts()
  call under_the_other_name()
  call ridc_legacy_cores(2)
  call every_matrix()
  call finish()

contains

  subroutine begin(values)
    double precision, intent(in) :: values(:)
    y(:size(values)) = values
    t = 0
    istate = 1
    calls = 0
    latest_t = 0
  end subroutine

  subroutine methods_by_keyword()
    opts = set_normal_opts(relerr=1d-6, abserr=1d-6)
    call expect(opts%mf == 10 .and. opts%itol == 1, 'the default method')
    opts = set_normal_opts(.false., .true., .false., .true., 1, 2, 1d-6, 1d-7)
    call expect(opts%mf == 24 .and. opts%banded .and. opts%atol(1) == 1d-7, 'arguments by position')
    opts = set_normal_opts(sparse_j=.true., user_supplied_jacobian=.true., relerr=1d-6, abserr=1d-6)
    call expect(opts%mf == 27 .and. opts%moss == 2, 'SET_NORMAL_OPTS takes no sparse J_FCN')
    opts = set_opts(dense_j=.true., save_jacobian=.false., relerr=1d-6, abserr_vector=[1d0, 2d0], &
                    ma28_rps=.true., nzswag=10, jacobian_by_jacsp=.true.)
    call expect(opts%mf == -22 .and. opts%itol == 2, 'SAVE_JACOBIAN')
    deallocate (opts%rtol, opts%atol)
  end subroutine

  subroutine choose_for_heat(flag, nevents)
    integer, intent(in) :: flag, nevents
    integer :: j
    opts = set_opts(flag, relerr=1d-7, abserr=1d-10, lower_bandwidth=1, upper_bandwidth=1, &
                    nevents=nevents)
    writes_pattern = abs(flag) > 100
    ! Without its diagonal.
    call usersets_iaja([1, (2*j, j=1, n - 1), 2*n - 1], n + 1, &
                       [2, (j - 1, j + 1, j=2, n - 1), n - 1], 2*n - 2)
    call begin(heat_at(n, 0d0))
  end subroutine

  subroutine heat_to(tout)
    double precision, intent(in) :: tout
    if (opts%sparse) then
      call dvode_f90(heat, n, y, t, tout, 1, istate, opts, sparse_heat_jacobian, halvings)
    else
      call dvode_f90(heat, n, y, t, tout, 1, istate, opts, g_fcn=halvings, j_fcn=heat_jacobian)
    end if
  end subroutine

  subroutine every_matrix()
    integer, parameter :: flags(*) = [10, 12, 13, 16, 21, 22, -22, 222, 24, 25, &
                                      26, 27, -27, 126, 227]
    integer :: k
    character(16) :: name
    do k = 1, size(flags)
      write (name, '(a, i0)') 'METHOD_FLAG ', flags(k)
      call choose_for_heat(flags(k), 0)
      call heat_to(0.5d0)
      call heat_to(1d0)
      call get_stats(rstats, istats)
      call expect_near(y, heat_at(n, 1d0), 1d-8, name)
      if (opts%meth == 2) &
        call expect(istats(11) < 400 .and. istats(19) > 0, name//' has the right matrix')
      if (opts%sparse) call expect(istats(31) == 3*n - 2, name//' has the right pattern')
    end do
    call choose_for_heat(27, 0)
    call release_arrays()
    call set_iaja(heat, n, t, y, 0d0, 0, [0d0])
    call heat_to(1d0)
    call get_stats(rstats, istats)
    call expect(istate == 2 .and. istats(31) == 3*n - 2, 'SET_IAJA')
  end subroutine

  subroutine tolerances()
    opts = set_opts(dense_j=.true., user_supplied_jacobian=.true., &
                    relerr_vector=[1d-8, 1d-2, 1d-2], abserr_vector=[1d-10, 1d-8, 1d-2])
    call begin([1d0, 0d0, 0d0])
    call dvode_f90(robertson, 3, y, t, 40d0, 1, istate, opts, j_fcn=robertson_jacobian)
    call expect_near(y(:1), robertson_at_40(:1), 1d-6, 'tolerances by component')
  end subroutine

  subroutine step_options()
    double precision :: dky(2)
    integer :: flag
    opts = set_intermediate_opts(relerr=1d-8, abserr=1d-8, h0=1d-6, hmax=1d-3, maxord=3, tcrit=20d0)
    call begin(on_circle(0d0))
    call dvode_f90(counted_circle, 2, y, t, 20d0, 5, istate, opts)
    call expect(t == 1d-6, 'H0')
    call dvode_f90(counted_circle, 2, y, t, 20d0, 4, istate, opts)
    call dvode_f90(rstats, istats)
    call expect(istate == -1 .and. istats(11) == 5001, 'MXSTEP is 5000 by default')
    call expect(rstats(11) <= 1.001d-3 .and. istats(14) <= 3, 'HMAX and MAXORD')
    call expect(istats(12) == calls, 'NFE')
    call set_opts_2(hmax=1d0, mxstep=7)
    istate = 3
    call dvode_f90(counted_circle, 2, y, t, 20d0, 4, istate, opts)
    call get_stats(rstats, istats)
    call expect(istate == -1 .and. istats(11) == 5008, 'SET_OPTS_2')
    opts = set_opts(change_only_f77_options=.true., tcrit=7d0, mxstep=9000, maxord=12)
    istate = 3
    do while (t < 7 .and. istate > 0)
      call dvode_f90(counted_circle, 2, y, t, 7d0, 5, istate, opts)
    end do
    call expect(t == 7 .and. latest_t <= 7, 'a new TCRIT')
    call dvindy(t, 1, dky, flag)
    call expect_near([y(:2), dky], [on_circle(t), on_circle(t + pi/2)], 1d-5, 'DVINDY')
    opts = set_opts(relerr=1d-10, abserr=1d-10, hmin=1d0)
    call begin(on_circle(0d0))
    call dvode_f90(counted_circle, 2, y, t, 20d0, 1, istate, opts)
    call expect(istate == -4, 'HMIN')
  end subroutine

  subroutine roots()
    integer, parameter :: flags(*) = [10, 22, 24, 126, 227]
    double precision :: half_life, dky(n)
    integer :: k, root, jroots(2), flag
    half_life = log(2d0)/(2*(n + 1)*sin(pi/(2*n + 2)))**2
    do k = 1, size(flags)
      call choose_for_heat(flags(k), 2)
      do root = 1, 2
        call heat_to(1d0)
        call get_stats(rstats, istats, 2, jroots)
        call expect(istate == 3 .and. jroots(root) == 1 .and. sum(jroots) == 1, 'JROOTS')
        call expect(istats(10) > 0, 'NGE')
        call dvindy(t, 0, dky, flag)
        call expect_near([t, dky], [root*half_life, heat_at(n, root*half_life)], 1d-5, 'a root')
        ! Callers go on with either.
        if (root == 1) istate = 2
      end do
      call heat_to(1d0)
      call expect_near([y, 1d0*istate], [heat_at(n, 1d0), 2d0], 1d-8, 'beyond the roots')
    end do
    call choose_for_heat(24, 2)
    call heat_to(1d0)
    opts = set_opts(22, relerr=1d-7, abserr=1d-10)
    istate = 2
    call dvode_f90(heat, n, y, t, 1d0, 1, istate, opts)
    call expect_near(y, heat_at(n, 1d0), 1d-8, 'going on without J_FCN and G_FCN')
  end subroutine

  subroutine bounds()
    double precision :: dky(2)
    integer :: flag, k
    ! Its own slope would take a slightly negative y(1) to minus infinity.
    opts = set_intermediate_opts(dense_j=.true., relerr=1d-3, abserr=1d-3, constrained=[1, 2, 3], &
                                 clower=[0d0, 0d0, 0d0], cupper=spread(huge(t), 1, 3))
    call begin([1d0, 0d0, 0d0])
    do k = 0, 14
      call dvode_f90(robertson, 3, y, t, 4*10d0**k, 1, istate, opts)
      call expect(istate == 2 .and. all(y(:3) >= 0), 'kinetics stay non-negative')
    end do
    call expect_near(y(:3), [0d0, 0d0, 1d0], 5d-3, 'and reach their end')
    do flag = 10, 22, 12
      ! It is sin t until pi / 6, rests at 1 / 2 until pi / 2, and falls to rest at -1 / 2 at pi.
      opts = set_opts(flag, relerr=1d-8, abserr=1d-8, constrained=[1], &
                      clower=[-0.5d0], cupper=[0.5d0])
      call begin([0d0, 0d0])
      call dvode_f90(swing, 2, y, t, 4d0, 1, istate, opts)
      call expect(y(1) == -0.5d0, 'at rest on a bound')
      call expect_near(y(2:2), [2 - sqrt(0.75d0) + pi/6 - pi/4 - (4 - pi)/2], 1d-6, 'both bounds')
      call dvindy(t, 0, dky, k)
      call expect(dky(1) == -0.5d0, 'DVINDY keeps to the bounds')
      call begin([0d0, 0d0])
      call dvode_f90(swing, 2, y, t, -2.5d0, 1, istate, opts)
      call expect_near(y(:1), [0.5d0 - sin(2.5d0)], 1d-6, 'leaving a bound backwards')
      opts = set_opts(flag, relerr=1d-6, abserr=1d-6, constrained=[1], &
                      clower=[0d0], cupper=[huge(t)])
      call begin([1d0, 0d0])
      call dvode_f90(tank, 2, y, t, 49d0, 1, istate, opts)
      call expect_near(y(:2), [0d0, 1d0], 1d-5, 'F sees a resting component on its bound')
      call dvode_f90(tank, 2, y, t, 100d0, 1, istate, opts)
      call get_stats(rstats, istats)
      call expect_near(y(:2), [1d0, 50d0], 1d-3, 'an F that ends at the bound leads back')
      call expect(istats(12) == calls, 'NFE with bounds')
    end do
  end subroutine

  ! Each thread has a problem of its own.
  subroutine restarts()
    double precision :: found(40), state(n), time
    type(vode_opts) :: own
    integer :: cell, status, size
    !$omp parallel do num_threads(3) private(own, state, time, status, size)
    do cell = 1, 40
      size = 3 + mod(cell, 4)
      own = set_opts(merge(22, 227, mod(cell, 3) == 0), relerr=1d-8, abserr=1d-10)
      state(:size) = cell*heat_at(size, 0d0)
      time = 0
      status = 1
      call dvode_f90(heat, size, state, time, 0.1d0, 1, status, own)
      found(cell) = maxval(abs(state(:size)/cell - heat_at(size, 0.1d0)))
      if (mod(cell, 7) == 0) call release_arrays()
    end do
    call expect_near(found, spread(0d0, 1, 40), 1d-6, 'cells on threads')
  end subroutine

  subroutine make_mistake()
    call begin(on_circle(0d0))
    select case (mistake)
    case ('no_tolerance')
      opts = set_opts(relerr=1d-6)
    case ('illegal_flag')
      opts = set_opts(127, relerr=1d-6, abserr=1d-6)
    case ('no_jacobian')
      opts = set_opts(21, relerr=1d-6, abserr=1d-6)
    case ('no_pattern')
      opts = set_opts(27, relerr=1d-6, abserr=1d-6)
    case ('short_vector')
      opts = set_opts(relerr=1d-6, abserr_vector=[1d-6])
    case ('stray_bound')
      opts = set_opts(relerr=1d-6, abserr=1d-6, constrained=[3], clower=[0d0], cupper=[1d0])
    end select
    call dvode_f90(counted_circle, 2, y, t, 1d0, 1, istate, opts)
    stop
  end subroutine

end program

subroutine under_the_other_name()
  use dvode_f90
  use support
  implicit none
  double precision :: t, y(2)
  integer :: istate
  t = 0
  y = on_circle(t)
  istate = 1
  call vode_f90(circle, 2, y, t, 1d0, 1, istate, set_normal_opts(relerr=1d-8, abserr=1d-8))
  call expect_near(y, on_circle(1d0), 1d-7, 'the module DVODE_F90')
end subroutine
