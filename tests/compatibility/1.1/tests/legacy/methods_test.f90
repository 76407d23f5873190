! Every MF, JT and ITOL, and illegal input.
program methods_test
  use odepack_callers
  implicit none
  integer, parameter :: n = 12
  type(caller) :: c
  integer :: which, formula, iteration, source, tolerance_kind

  do formula = 10, 20, 10
    do iteration = 0, 5
      call solve_heat('DLSODE', formula + iteration)
      call solve_heat('DVODE', formula + iteration)
      call solve_heat('DVODE', -formula - iteration)
      do source = 0, 200, 100
        if (iteration <= 3) call solve_heat('DLSODES', source + formula + iteration)
      end do
      if (any(iteration == [1, 2, 4, 5])) call solve_heat(solvers(3 + formula/10), iteration)
    end do
  end do
  do which = 1, size(solvers)
    do tolerance_kind = 1, 4
      call solve_robertson()
    end do
    call rtol_by_component()
    call illegal_input()
  end do
  call finish()

contains

  subroutine heat_column(neq, t, y, j, ian, jan, pdj)
    integer :: neq(*), j, ian(*), jan(*), i
    double precision :: t, y(*), pdj(*)
    do i = max(j - 1, 1), min(j + 1, n)
      pdj(i) = merge(-2, 1, i == j)*(n + 1)**2
    end do
  end subroutine

  subroutine solve_heat(solver, mf)
    character(*), intent(in) :: solver
    integer, intent(in) :: mf
    character(20) :: name
    integer :: i, j, next, as_integers(1980)
    write (name, '(a,i5)') solver, mf
    c = start(solver, heat, heat_at(n, 0d0), .false.)
    c%mf = mf
    c%jac => heat_jacobian
    c%iwork(1:2) = 1
    c%iopt = 1
    c%iwork(6) = 5000
    if (solver == 'DLSODES') then
      c%jac => heat_column
      next = 1
      do j = 1, n
        c%iwork(30 + j) = next
        do i = min(j + 1, n), max(j - 1, 1), -1
          if (i /= j) c%iwork(31 + n + next) = i
          if (i /= j) next = next + 1
        end do
      end do
      c%iwork(31 + n) = next
    end if
    call c%to(1d0)
    call expect(c%istate == 2, name)
    call expect_near(c%y(:n), heat_at(n, 1d0), 1d-9, name)
    call expect((c%iwork(13) > 0) .eqv. all(iteration /= [0, 3]), name//' NJE')
    if (solver /= 'DLSODES' .or. all(iteration /= [1, 2])) return
    as_integers = transfer(c%rwork(21:), 0, 1980)
    call expect(c%iwork(19) == 3*n - 2 .and. c%iwork(21) > 0, name//' NNZ and NLU')
    call expect(c%iwork(20) == merge(3, 0, iteration == 2), name//' NGP')
    call expect(all(as_integers(c%iwork(23) + [0, 1, n]) == [1, 3, 3*n - 1]), name//' IAN')
    call expect(all(as_integers(c%iwork(24) + [0, 1, 2, 3, 4]) == [1, 2, 1, 2, 3]), name//' JAN')
  end subroutine

  subroutine solve_robertson()
    integer :: i
    c = start(solvers(which), robertson, [1d0, 0d0, 0d0], .true.)
    if (c%solver /= 'DLSODES') c%mf = c%mf - 1
    c%jac => robertson_jacobian
    c%itol = tolerance_kind
    c%rtol(:3) = [1d-7, 1d-6, 1d-7]
    c%atol(:3) = [1d-11, 1d-13, 1d-11]
    do i = -1, 1
      call c%to(4*10d0**i)
    end do
    call expect(c%istate == 2, c%solver//' Robertson')
    call expect_near(c%y(:3)/robertson_at_40, [1d0, 1d0, 1d0], 3d-6, c%solver//' Robertson')
    if (c%solver == 'DVODE') call expect(all(c%iwork(19:20) >= c%iwork(13)), 'NLU and NNI')
    if (c%solver(:6) /= 'DLSODA') return
    call expect(all(c%iwork(19:20) == 2), 'MUSED and MCUR')
    call expect(c%rwork(15) > 0 .and. c%rwork(15) < 0.4d0, 'TSW')
  end subroutine

  subroutine slow_and_fast(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    ydot(1:2) = [-y(1), 30*cos(30*t)]
  end subroutine

  subroutine rtol_by_component()
    integer :: calls_at(3)
    do tolerance_kind = 1, 3, 2
      c = start(solvers(which), slow_and_fast, [1d0, 5d0], .false.)
      c%itol = tolerance_kind
      c%rtol(:2) = [1d-9, 1d-2]
      call c%to(1d0)
      call expect_near(c%y(:1), [exp(-1d0)], 1d-8, 'the strict component')
      calls_at(tolerance_kind) = c%iwork(12)
    end do
    call expect(calls_at(3) < 0.6d0*calls_at(1), c%solver//' a loose RTOL saves calls')
  end subroutine

  subroutine illegal_input()
    integer, parameter :: cases = 16
    character(200) :: line
    character(6), parameter :: named(cases) = [character(6) :: 'NEQ', 'ITOL', 'ITASK', 'ISTATE', &
      'IOPT', 'legal', 'LRW', 'LIW', 'RTOL', 'ATOL', 'EWT(2)', 'H0', 'HMAX', 'MXSTEP', 'TOLSF', &
      'RWORK']
    integer :: fault, status
    open (11, status='scratch')
    call xsetun(11)
    do fault = 1, cases
      c = start(solvers(which), circle, on_circle(0d0), .true.)
      c%iopt = 1
      if (fault == 1) c%neq(1) = 0
      if (fault == 2) c%itol = 5
      if (fault == 3) c%itask = 6
      if (fault == 4) c%istate = 0
      if (fault == 5) c%iopt = 2
      if (fault == 6) c%mf = 26
      if (fault == 7) c%lrw = 30
      if (fault == 8) c%liw = 19
      if (fault == 9) c%rtol = -1
      if (fault == 10) c%atol = -1
      if (fault == 11) c%atol = 0
      if (fault == 12) c%rwork(5) = -1
      if (fault == 13) c%rwork(6) = -1
      if (fault == 14) c%iwork(6) = -1
      if (fault == 15) c%rtol = 1d-20
      if (fault == 15) c%atol = 1d-20
      if (fault == 16) c%istate = 2
      rewind (11)
      call c%to(1d0)
      rewind (11)
      read (11, '(a)', iostat=status) line
      call expect(c%istate == -3 .and. status == 0 .and. index(line, trim(named(fault))) > 0, &
                  c%solver//named(fault))
      call expect_near([c%t, c%y(:2)], [0d0, on_circle(0d0)], 0d0, 'a refusal changes nothing')
      if (fault == 7) call expect(c%iwork(17) > 30, 'LENRW')
    end do
    call xsetun(6)
    close (11)
  end subroutine

end program
