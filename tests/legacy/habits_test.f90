! What real callers rely on, beyond the prologues.
module habits
  use odepack_callers
  implicit none
  integer, parameter :: species = 12
contains

  subroutine with_unset_slope(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    ydot(1) = -y(2)*y(1)
  end subroutine

  ! The second component is no unknown: F keeps it in step with the first.
  subroutine with_a_total(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    y(2) = 2*y(1)
    ydot(1:2) = [-y(1), 0d0]
  end subroutine

  ! A chain of decays, each three times as fast as the one before.
  subroutine chain(neq, t, y, ydot)
    integer :: neq(*), i
    double precision :: t, y(*), ydot(*)
    ydot(:species) = [(-3d0**(i - 1)*y(i), i=1, species)]
    ydot(2:species) = ydot(2:species) - ydot(:species - 1)
  end subroutine

  subroutine settling(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    latest_t = max(latest_t, t)
    ydot(1:2) = [1 - y(1), y(1) - y(2)/10]
  end subroutine

  ! In these two, y = cos t.
  subroutine stiff_for_a_while(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    ydot(1) = -merge(2d3, 1d0, t < 3)*(y(1) - cos(t)) - sin(t)
  end subroutine

  subroutine fading_stiffness(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    ydot(1) = -(y(1) - cos(t))/t**6 - sin(t)
  end subroutine

  subroutine following(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    ydot(1:2) = [-1d3*(y(1) - cos(t)), y(1)]
  end subroutine

  subroutine rough_jacobian(neq, t, y, ml, mu, pd, nrowpd)
    integer :: neq(*), ml, mu, nrowpd
    double precision :: t, y(*), pd(nrowpd, *)
    pd(1:2, 1) = [-13.5d3, 1d0]
  end subroutine

  subroutine daylight(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    ydot(1) = max(0d0, sin(2*pi*t/24)) - 0.002d0*y(1)
  end subroutine

  subroutine with_an_empty_bin(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    if (y(2) /= 0) error stop 'F has met a state in which the empty bin is not'
    ydot(1:2) = [-1d4*(y(1) - cos(t)) - sin(t), 0d0]
  end subroutine

  ! The first two species never form, but would speed the others greatly.
  subroutine without_its_catalysts(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    ydot(1:2) = [-y(1)*y(3), y(1)*y(4) - y(2)]
    ydot(3) = -7d2*(y(3) - cos(t)) - sin(t) + 1d7*y(1) + 3d6*y(2)
    ydot(4) = y(3) - 9d6*y(1) + 7d7*y(2)
  end subroutine

  subroutine near_the_top(neq, t, y, ng, gout)
    integer :: neq(*), ng
    double precision :: t, y(*), gout(ng)
    gout = [y(2) - 0.9999d0, 2*y(2) - 1.9998d0]
  end subroutine

  subroutine falling(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    ydot(1:2) = [y(2), -2d0]
  end subroutine

  subroutine height(neq, t, y, ng, gout)
    integer :: neq(*), ng
    double precision :: t, y(*), gout(ng)
    gout = y(1)
  end subroutine

  ! It takes long enough to repay a second core, and notes the highest level that calls it.
  subroutine dear_circle(neq, t, y, ydot)
    integer :: neq(*), level, i
    double precision :: t, y(*), ydot(*)
    double precision, volatile :: waste
    waste = 0
    do i = 1, 20000
      waste = waste + 1
    end do
    call ridc_legacy_level(level)
    if (level > 0) shared_y2 = 1
    ydot(1:2) = [y(2), -y(1)]
  end subroutine

end module

program habits_test
  use habits
  implicit none
  type(caller) :: c
  integer :: which, stiffness

  do which = 1, size(solvers)
    do stiffness = 0, 1
      call unset_slopes()
      call tables_that_end()
      call cleared_options()
      call bounds_that_cross()
      call days_and_nights()
      call a_dear_f_on_two_cores()
    end do
    call default_step_limit()
    call stiffness_that_fades()
    call a_late_restart()
  end do
  call stores_in_y()
  call close_roots()
  call a_bouncing_ball()
  call a_stiff_stretch_without_a_matrix()
  call a_rough_jacobian()
  call a_diagonal_matrix()
  call species_that_never_form()
  call short_calls_on_two_cores()
  call a_tolerance_near_round_off()
  call cells_with_arrays_of_their_own()
  call finish()

contains

  subroutine allow_steps(count)
    integer, intent(in) :: count
    c%iopt = 1
    c%iwork(6) = count
  end subroutine

  subroutine expect_success(found, wanted, tolerance, what)
    double precision, intent(in) :: found(:), wanted(:), tolerance
    character(*), intent(in) :: what
    call expect(c%istate == 2, c%solver//what//': ISTATE')
    call expect_near(found, wanted, tolerance, c%solver//what)
  end subroutine

  subroutine unset_slopes()
    c = start(solvers(which), circle, on_circle(0d0), stiffness == 1)
    call c%to(1d0)
    c%f => with_unset_slope
    c%t = 0
    c%y(:2) = [1, 2]
    c%istate = 1
    call c%to(1d0)
    call expect_success(c%y(:1), [exp(-2d0)], 1d-7, ' beside a slope that is never set')
    call expect(c%y(2) == 2, c%solver//' such a component stays')
  end subroutine

  subroutine stores_in_y()
    c = start('DVODE', with_a_total, [1d0, 0d0], .true.)
    call c%to(1d0)
    call expect_success(c%y(:2), [exp(-1d0), 2d0], 1d-7, ' keeps what the first call stores in Y')
  end subroutine

  subroutine close_roots()
    integer :: side
    c = start('DLSODAR', circle, on_circle(0d0), .false.)
    c%g => near_the_top
    c%ng = 2
    do side = -1, 1, 2
      call c%to(6d0)
      call expect(c%istate == 3 .and. all(c%jroot == 1), 'two functions at one root')
      call expect_near([c%t], [1.5d0*pi + side*acos(0.9999d0)], 1d-4, 'two roots in one step')
      c%istate = 2
    end do
  end subroutine

  ! It starts again at each root, and that is no root.
  subroutine a_bouncing_ball()
    integer :: bounce
    c = start('DLSODAR', falling, [1d0, 0d0], .false.)
    c%g => height
    c%ng = 1
    do bounce = 1, 8
      call c%to(10d0)
      call expect_near([c%t, 1d0*c%istate], [3 - 0.5d0**(bounce - 2), 3d0], 1d-6, 'a bounce')
      c%y(2) = -c%y(2)/2
      c%istate = 1
    end do
  end subroutine

  ! The originals reach 200 to 235, by the tolerance.
  subroutine tables_that_end()
    integer :: i
    c = start(solvers(which), settling, [1d0, 0d0], stiffness == 1)
    c%rtol = 1d-6
    c%atol = 1d-9
    latest_t = 0
    do i = 1, 200
      call c%to(1d0*i)
    end do
    call expect_success(c%y(:2), [1d0, 10 - 10*exp(-20d0)], 1d-4, ' with many outputs')
    call expect(latest_t < 215, c%solver//' F is called little beyond TOUT')
  end subroutine

  subroutine cleared_options()
    c = start(solvers(which), circle, on_circle(0d0), stiffness == 1)
    call allow_steps(100000)
    call c%to(1d0)
    c%iopt = 0
    call c%to(700d0)
    call expect_success(c%y(:2), on_circle(700d0), 1d-3, ' MXSTEP outlasts IOPT')
    c%rwork(:20) = 0
    c%iwork(5:10) = 0
    call c%to(701d0)
    call expect_success(c%y(:2), on_circle(701d0), 1d-3, ' after RWORK(1:20) is cleared')
  end subroutine

  subroutine bounds_that_cross()
    c = start(solvers(which), decay_with_data, [1d0], stiffness == 1)
    c%neq(2) = 1
    c%y(2) = 1
    call allow_steps(2000)
    c%rwork(6:7) = [1d-5, 2d-5]
    call c%to(1d-2)
    call expect_success(c%y(:1), [exp(-1d-2)], 1d-7, ' HMIN above HMAX')
  end subroutine

  subroutine days_and_nights()
    c = start(solvers(which), daylight, [0d0], stiffness == 1)
    call allow_steps(100000)
    c%atol = 1d-11
    call c%to(240d0)
    call expect_success(c%y(:1), [59.94385d0], 1d-4, ' meets every day')
  end subroutine

  subroutine a_dear_f_on_two_cores()
    call ridc_legacy_cores(2)
    c = start(solvers(which), dear_circle, on_circle(0d0), .false.)
    shared_y2 = 0
    call c%to(merge(20d0, -20d0, stiffness == 0))
    call expect_success(c%y(:2), on_circle(c%t), 2d-6, ' on two cores')
    call expect(shared_y2 == 1, c%solver//' a second level calls a dear F')
    call ridc_legacy_cores(1)
  end subroutine

  ! Bateman's sum has only its slowest term left.
  subroutine default_step_limit()
    integer :: i
    c = start(solvers(which), chain, [1d0, (0d0, i=2, species)], .true.)
    c%rtol = 1d-5
    c%atol = 1d-30
    call c%to(8d0)
    call expect_success(c%y(1:2)/exp(-8d0), [1d0, 0.5d0], 1d-3, ' within the default MXSTEP')
  end subroutine

  subroutine stiffness_that_fades()
    integer :: i
    c = start(solvers(which), fading_stiffness, [cos(0.01d0)], .true.)
    c%t = 0.01d0
    c%rtol = 1d-5
    c%atol = 1d-5
    do i = 1, 300
      call c%to(0.01d0*1.02d0**i)
      call expect_success(c%y(:1), [cos(c%t)], 1d-4, ' as stiffness fades')
    end do
  end subroutine

  ! Its first steps are too short for T to tell.
  subroutine a_late_restart()
    c = start(solvers(which), robertson, [1d0, 0d0, 0d0], .true.)
    c%t = 2d0**44
    c%atol = 1d-14
    call c%to(c%t + 40)
    call expect_success(c%y(:3)/robertson_at_40, [1d0, 1d0, 1d0], 1d-6, ' at a large T')
  end subroutine

  subroutine a_stiff_stretch_without_a_matrix()
    do which = 1, 2
      c = start('DLSODE', stiff_for_a_while, [1d0], .false.)
      if (which == 2) call ridc_legacy_cores(2)
      call allow_steps(100000)
      call c%to(1d3)
      call expect_success(c%y(:1), [cos(1d3)], 1d-6, ' MF = 10 through a stiff stretch')
    end do
    call ridc_legacy_cores(1)
  end subroutine

  subroutine a_rough_jacobian()
    double precision, parameter :: k = 1d3, end = 10
    c = start('DLSODE', following, [k**2/(k**2 + 1), 0d0], .true.)
    c%mf = 21
    c%jac => rough_jacobian
    c%rtol = 1d-4
    c%atol = 1d-6
    call allow_steps(100000)
    call c%to(end)
    call expect_success(c%y(:2), k*[k*cos(end) + sin(end), k*sin(end) + 1 - cos(end)]/(k**2 + 1), &
                        1d-3, ' with a rough Jacobian')
  end subroutine

  subroutine a_diagonal_matrix()
    c = start('DVODE', with_an_empty_bin, [1d0, 0d0], .true.)
    c%mf = 23
    call c%to(3d0)
    call expect_success(c%y(:2), [cos(3d0), 0d0], 1d-7, ' MF = 23')
    c = start('DVODE', heat, heat_at(30, 0d0), .true.)
    c%mf = 23
    c%y(7) = c%y(7) + 1d-9
    call c%to(1d0)
    call expect_success(c%y(:30), heat_at(30, 1d0), 1d-8, ' MF = 23 where no diagonal will do')
  end subroutine

  subroutine species_that_never_form()
    c = start('DVODE', without_its_catalysts, [0d0, 0d0, 1d0, 0d0], .true.)
    call c%to(3d0)
    call expect_success(c%y(3:4), [cos(3d0), sin(3d0)], 1d-6, ' without catalysts')
    call expect(all(c%y(:2) == 0), 'species that never form stay zero')
  end subroutine

  subroutine short_calls_on_two_cores()
    double precision :: slope(2)
    integer :: i, flag
    call ridc_legacy_cores(2)
    call xsetf(0)
    c = start('DLSODE', dear_circle, on_circle(0d0), .false.)
    call allow_steps(1)
    do i = 1, 500
      if (c%istate == -1) c%istate = 2
      if (c%t < 10) call c%to(aint(c%t) + 1)
    end do
    call expect_success(c%y(:2), on_circle(10d0), 1d-6, ' MXSTEP = 1 on two cores')
    c = start('DLSODE', dear_circle, on_circle(0d0), .false.)
    call c%to(10d0)
    c%istate = 3
    call c%to(c%t + 3*spacing(c%t))
    call dintdy(c%t, 1, c%rwork(c%yh()), 2, slope, flag)
    call expect_success(slope, on_circle(10 + pi/2), 1d-6, ' the slope after a step of round-off')
    call xsetf(1)
    call ridc_legacy_cores(1)
  end subroutine

  subroutine a_tolerance_near_round_off()
    c = start('DVODE', robertson, [1d0, 0d0, 0d0], .true.)
    c%rtol = 1d-15
    c%atol = 1d-20
    call allow_steps(10000)
    call c%to(4d4)
    call expect_success(c%y(:1), [0.0389833770855d0], 1d-12, ' RTOL = 1e-15')
  end subroutine

  ! A cell's result must not depend on the cells that came before it.
  subroutine cells_with_arrays_of_their_own()
    type(caller), allocatable :: cells(:)
    integer :: i
    allocate (cells(60))
    do i = 1, size(cells)
      cells(i) = start('DLSODA', robertson, [1d0 + mod(i, 7), 0d0, 0d0], .true.)
      call cells(i)%to(40d0)
    end do
    call expect_near(cells(7)%y(:3)/robertson_at_40, [1d0, 1d0, 1d0], 1d-5, 'a cell')
    call expect(all(cells(8:)%y(1) == cells(:53)%y(1)), 'like cells get the same bits')
  end subroutine

end program
