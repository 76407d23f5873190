! ITASK and ISTATE, on every solver.
program tasks_test
  use odepack_callers
  implicit none
  type(caller) :: c
  integer :: which, stiffness

  call xsetf(0)
  do which = 1, size(solvers)
    do stiffness = 0, 1
      call many_outputs()
      call one_step_mode()
      call mesh_points_and_tcrit()
      call derivatives_and_backing_up()
      call changes_under_way()
      call step_limit_and_bounds()
    end do
    call data_after_the_arrays()
    call failures_under_way()
  end do
  call restarts_with_new_data()
  call roots()
  call finish()

contains

  subroutine start_circle()
    c = start(solvers(which), circle, on_circle(0d0), stiffness == 1)
    calls = 0
    latest_t = 0
  end subroutine

  subroutine expect_on_circle(what)
    character(*), intent(in) :: what
    call expect(c%istate == 2, c%solver//what//': ISTATE')
    call expect_near(c%y(:2), on_circle(c%t), 2d-6, c%solver//what)
  end subroutine

  subroutine many_outputs()
    integer :: i, for_one
    call start_circle()
    call c%to(0d0)
    call expect(c%istate == 1 .and. calls == 0, 'TOUT = T does nothing')
    call c%to(-10d0)
    call expect_on_circle(' backwards')
    if (c%solver /= 'DLSODES') call expect(c%iwork(12) == calls, 'NFE')
    for_one = calls
    call start_circle()
    do i = 1, 10000
      call c%to(i*1d-3)
      call expect(abs(c%t - i*1d-3) <= 0, 'T = TOUT')
      call expect_on_circle(' many outputs')
    end do
    call expect(calls < 1.15d0*for_one, c%solver//' outputs cost no calls')
  end subroutine

  subroutine one_step_mode()
    integer :: steps
    double precision :: before
    call start_circle()
    c%itask = 2
    do steps = 1, 2000
      before = c%t
      call c%to(0.1d0)
      call expect_on_circle(' ITASK = 2')
      call expect_near(c%rwork([11, 13]), [c%t - before, c%t], 1d-14, 'HU and TCUR')
      call expect(c%iwork(11) == steps, 'NST')
      if (c%t > 5) exit
    end do
    call expect(c%t > 5, 'one-step mode ignores TOUT')
    c%itask = 5
    c%rwork(1) = c%t + 2
    do steps = 1, 200
      call c%to(0.1d0)
    end do
    call expect(abs(c%t - c%rwork(1)) <= 0, 'ITASK = 5 ends at TCRIT')
    call expect_on_circle(' ITASK = 5')
  end subroutine

  subroutine mesh_points_and_tcrit()
    integer :: i
    call start_circle()
    c%itask = 3
    do i = 1, 100
      call c%to(i*0.03d0)
      call expect(c%t >= i*0.03d0 .and. c%t - c%rwork(11) <= i*0.03d0, 'the first mesh point')
      call expect_on_circle(' ITASK = 3')
    end do
    call start_circle()
    c%itask = 4
    c%rwork(1) = 2
    do i = 1, 100
      call c%to(i/50d0)
      call expect_on_circle(' ITASK = 4')
    end do
    call expect(latest_t <= 2, 'F stays within TCRIT')
    call c%to(3d0)
    call expect(c%istate == -3, 'TOUT beyond TCRIT')
    c%istate = 2
    c%rwork(1) = 3
    call c%to(3d0)
    call expect_on_circle(' a later TCRIT')
  end subroutine

  subroutine derivatives_and_backing_up()
    double precision :: dky(2), t, h
    integer :: k, flag
    call start_circle()
    call c%to(3d0)
    h = c%rwork(11)
    t = c%rwork(13) - h/3
    do k = 0, 2
      call dintdy(t, k, c%rwork(c%yh()), 2, dky, flag)
      call expect(flag == 0, 'IFLAG')
      call expect_near(dky, on_circle(t + k*pi/2), 2d-6*10**k, c%solver//' DINTDY')
    end do
    call expect_near(c%rwork(c%yh() + 2:c%yh() + 3)/c%rwork(12), on_circle(c%rwork(13) + pi/2), &
                     2d-5, 'the second column of YH')
    call dvindy(t, c%iwork(15) + 1, c%rwork(c%yh()), 2, dky, flag)
    call expect(flag == -1, 'K above the order')
    call dvindy(t - h, 0, c%rwork(c%yh()), 2, dky, flag)
    call expect(flag == -2, 'T outside the step')
    call c%to(t)
    call expect_on_circle(' backing up')
    call c%to(t - h)
    call expect(c%istate == -3, 'backing up too far')
    c%istate = 2
    call c%to(4d0)
    call expect_on_circle(' after backing up')
  end subroutine

  subroutine changes_under_way()
    integer :: i
    c = start(solvers(which), decay_with_data, [1d0, 1d0, 1d0], stiffness == 1)
    c%neq(2) = 1
    c%y(4) = 1
    do i = 1, 100
      call c%to(i/100d0)
    end do
    c%neq(1) = 2
    c%y(3) = 3
    c%rtol = 1d-9
    c%istate = 3
    call c%to(2d0)
    call expect_near(c%y(:3), [exp(-4d0), exp(-4d0), 3d0], 1d-7, c%solver//' a smaller NEQ')
    c%y(3) = -2
    c%istate = 3
    call c%to(4d0)
    call expect_near(c%y(:2), [1d0, 1d0], 1d-5, c%solver//' other data')
    c%neq(1) = 3
    c%istate = 3
    call c%to(5d0)
    call expect(c%istate == -3, 'a larger NEQ')

    call start_circle()
    c%itask = 2
    c%iopt = 1
    do i = 1, 1000
      c%rwork(6) = 1 + i
      call c%to(10d0)
      call expect_on_circle(' a new HMAX at every step')
      c%istate = 3
      if (c%t >= 10) exit
    end do
    call expect(c%t >= 10, c%solver//' steps grow though HMAX changes')
  end subroutine

  subroutine step_limit_and_bounds()
    integer :: before
    call start_circle()
    c%iopt = 1
    c%iwork(6) = 20
    c%rwork(5) = 1d-6
    c%rwork(6) = 0.01d0
    c%iwork(merge(8, 5, c%solver(:6) == 'DLSODA')) = 4
    c%itask = 2
    call c%to(3d0)
    call expect_near([c%t], [1d-6], 0d0, 'H0')
    c%itask = 1
    do while (c%t < 3)
      before = c%iwork(11)
      c%istate = 2
      call c%to(3d0)
      if (c%t < 3) call expect(c%istate == -1 .and. c%iwork(11) == before + 20, c%solver//' MXSTEP')
      call expect(c%rwork(11) < 0.0101d0 .and. c%iwork(14) <= 4, 'HMAX and MAXORD')
      if (c%istate < -1) exit
    end do
    call expect_on_circle(' after ISTATE = -1')
    call start_circle()
    call c%to(1d4)
    call expect(c%istate == -1 .and. c%t > 10, 'MXSTEP by default')
  end subroutine

  subroutine data_after_the_arrays()
    c = start(solvers(which), decay_with_data, [1d0], .true.)
    c%neq(2) = 2
    c%y(2) = 1.5d0
    call c%to(1d0)
    call expect_near(c%y(:2), [exp(-3d0), 1.5d0], 1d-7, c%solver//' data after NEQ(1) and Y(NEQ)')
  end subroutine

  subroutine failures_under_way()
    c = start(solvers(which), blow_up, [1d0, 1d0], .false.)
    c%iopt = 1
    c%iwork(6) = 100000
    c%rwork(7) = 1d-7
    call c%to(2d0)
    call expect(any(c%istate == [-4, -5]) .and. c%iwork(16) == 2, c%solver//' a pole')
    call expect_near([c%t], [1d0], 1d-3, 'T at the pole')
    c = start(solvers(which), blow_up, [1d0, 1d0], .false.)
    c%rtol = 0
    c%atol = 1d-15
    c%iopt = 1
    c%iwork(6) = 100000
    call c%to(0.99d0)
    call expect(c%istate == -2 .and. c%rwork(14) > 1, c%solver//' too much accuracy')
    call expect_near([c%y(2)*(1 - c%t)], [1d0], 1d-10, 'Y at ISTATE = -2')
    c%atol = 1d-9
    c%istate = 3
    call c%to(0.99d0)
    call expect_near(c%y(2:2), [1d2], 1d-5, 'after ISTATE = -2')
  end subroutine

  subroutine restarts_with_new_data()
    integer :: i
    c = start('DVODE', decay, [1d0], .true.)
    c%mf = 21
    c%jac => decay_jacobian
    do i = 1, 5
      c%rpar(1) = i
      c%t = 0
      c%y(1) = 1
      c%istate = 1
      call c%to(1d0)
      call expect_near(c%y(:1), [exp(-1d0*i)], 1d-7, 'a restart with another RPAR')
    end do
    c%itask = 4
    do i = 2, 5
      c%rpar(1) = merge(-5, 5, mod(i, 2) == 0)
      c%rwork(1) = i
      call c%to(1d0*i)
    end do
    call expect_near(c%y(:1), [exp(-5d0)], 1d-7, 'another RPAR at TCRIT')
  end subroutine

  subroutine circle_roots(neq, t, y, ng, gout)
    integer :: neq(*), ng
    double precision :: t, y(*), gout(ng)
    gout = [y(1), t - 2.5d0]
  end subroutine

  subroutine roots()
    double precision, parameter :: times(3) = [pi/2, 2.5d0, 3*pi/2]
    double precision :: dky(2)
    integer :: found, i, task, flag
    do task = 1, 5
      c = start('DLSODAR', circle, on_circle(0d0), .false.)
      c%g => circle_roots
      c%ng = 2
      c%itask = task
      c%rwork(1) = 7
      found = 0
      do i = 1, 5000
        call c%to(min(c%t + 0.05d0, 7d0))
        if (c%istate == 3) then
          found = min(found + 1, 4)
          call expect_near([c%t], [times(min(found, 3))], 1d-6, 'a root')
          call expect(all(c%jroot == merge([0, 1], [1, 0], found == 2)), 'JROOT')
          call dintdy(c%t, 0, c%rwork(c%yh()), 2, dky, flag)
          call expect_near(dky, c%y(:2), 1d-8, 'DINTDY at a root')
          if (found == 1) c%istate = 2
        end if
        if (c%t > 6) exit
      end do
      call expect(found == 3 .and. c%t > 6 .and. c%iwork(10) > 0, 'each root once')
    end do
  end subroutine

end program
