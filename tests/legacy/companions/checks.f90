! These tests also link statically, so they share nothing with the others.
module companion_checks
  implicit none
contains
  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds) return
    print *, 'FAILED: ', what
    error stop 1
  end subroutine

  ! y = (cos t, -sin t).
  subroutine circle(neq, t, y, ydot)
    integer :: neq
    double precision :: t, y(2), ydot(2)
    ydot = [y(2), -y(1)]
  end subroutine

  logical function is_on_circle(t, y)
    double precision, intent(in) :: t, y(2)
    is_on_circle = all(abs(y - [cos(t), -sin(t)]) < 1d-5)
  end function

  ! From the start of the circle to t = 1, by a solver with DLSODE's or DVODE's arguments.
  integer function state_after(solver, mf, rwork)
    external :: solver
    integer, intent(in) :: mf
    double precision :: rwork(400), t, y(2)
    integer :: iwork(60)
    t = 0
    y = [1, 0]
    state_after = 1
    call solver(circle, 2, y, t, 1d0, 1, 1d-9, 1d-9, 1, state_after, 0, rwork, 400, iwork, 60, &
                circle, mf, [0d0], [0])
    if (state_after == 2) call expect(t == 1 .and. is_on_circle(t, y), 'the solution')
  end function

  ! The first derivative inside the last step, by DINTDY or one of its kin.
  logical function interpolates(routine, rwork)
    external :: routine
    double precision :: rwork(400), t, slope(2)
    integer :: iflag
    t = rwork(13) - rwork(11)/3
    slope = 0
    call routine(t, 1, rwork(21), 2, slope, iflag)
    interpolates = iflag == 0 .and. is_on_circle(t, [-slope(2), slope(1)])
  end function

  ! For a program's own DINTDY. The words are H, HU, TN, UROUND and L, N, NQ.
  subroutine slope_from_block(t, yh, reals, integers, slope, iflag)
    double precision :: t, yh(2, 0:*), reals(4), slope(2)
    integer :: integers(3), iflag, j
    associate (h => reals(1), hu => reals(2), tn => reals(3), nq => integers(3))
      iflag = -1
      if (t < tn - hu .or. t > tn .or. reals(4) /= epsilon(t)) return
      if (any(integers(:2) /= [nq + 1, 2])) return
      iflag = 0
      slope = 0
      do j = 1, nq
        slope = slope + j*yh(:, j)*(t - tn)**(j - 1)/h**j
      end do
    end associate
  end subroutine

  ! Of a scratch file, which is then emptied.
  function lines_of(unit) result(lines)
    integer, intent(in) :: unit
    character(120) :: lines(4)
    integer :: status
    lines = ''
    rewind (unit)
    read (unit, '(a)', iostat=status) lines
    rewind (unit)
    endfile (unit)
    rewind (unit)
  end function
end module
