! Many problems, work arrays that come and go, and threads.
module unsafe
  implicit none
  double precision, volatile :: scratch(0:12)
  logical :: is_indexed
contains
  subroutine with_scratch(neq, t, y, ydot)
    integer :: neq(*), level, i
    double precision :: t, y(*), ydot(*)
    level = 0
    if (is_indexed) call ridc_legacy_level(level)
    scratch(level) = 0
    do i = 1, 64
      scratch(level) = scratch(level) - y(1)/64
    end do
    ydot(1) = scratch(level)
  end subroutine

  subroutine with_indexed_scratch(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    call with_scratch(neq, t, y, ydot)
  end subroutine
end module

program hosting_test
  use odepack_callers
  use unsafe
  implicit none
  type(caller), allocatable :: cells(:)
  type(caller) :: c

  call interleaved_problems()
  call saved_work_arrays()
  call bounded_memory()
  call on_two_cores()
  call thread_check()
  call finish()

contains

  subroutine begin(cell, rate)
    type(caller), intent(out) :: cell
    double precision, intent(in) :: rate
    cell = start('DVODE', decay, [1d0], .true.)
    cell%rpar = rate
  end subroutine

  ! More than are ever kept, from several threads.
  subroutine interleaved_problems()
    integer :: i, round
    allocate (cells(1500))
    do i = 1, size(cells)
      call begin(cells(i), i/500d0)
    end do
    do round = 1, 4
      !$omp parallel do num_threads(3) schedule(dynamic)
      do i = 1, size(cells)
        call cells(i)%to(round/4d0)
      end do
    end do
    call expect(all(cells%istate == 2), 'interleaved: ISTATE')
    call expect_near(cells%y(1), exp(-cells%rpar(1)), 2d-7, 'interleaved')
    deallocate (cells)
  end subroutine

  subroutine saved_work_arrays()
    type(caller) :: saved
    double precision :: rsav(240)
    integer :: isav(50)
    call begin(c, 1d0)
    call c%to(1d0)
    call dvsrco(rsav, isav, 1)
    saved = c
    call c%to(5d0)
    c = saved
    call dvsrco(rsav, isav, 2)
    call c%to(2d0)
    call saved%to(3d0)
    call expect_near([c%y(1), saved%y(1)], exp([-2d0, -3d0]), 1d-7, 'restored and moved')
    ! Version 1 of the record, after a step from 0.5 to 1 that ended at y = 3.
    call begin(c, 1d0)
    c%rwork(11:22) = [0.5d0, 0.5d0, 1d0, 0d0, 0d0, 1d9, 1d0, 1d0, 17d0, 1447576045879296d0, 3d0, -1.5d0]
    c%istate = 2
    call c%to(2d0)
    call expect_near(c%y(:1), [3*exp(-1d0)], 1d-6, 'a record from a file')
  end subroutine

  integer function resident_pages()
    integer :: unit, total
    open (newunit=unit, file='/proc/self/statm', action='read')
    read (unit, *) total, resident_pages
    close (unit)
  end function

  subroutine bounded_memory()
    integer, parameter :: lrw = 40, places = 6000
    double precision, allocatable :: rwork(:)
    double precision :: t, y(1)
    integer :: i, istate, iwork(20), before
    allocate (rwork(lrw + 3*places))
    rwork = 0
    before = 0
    do i = 1, 3*places
      if (i == places) before = resident_pages()
      t = 0
      y = 1
      istate = 1
      call dlsode(heat, [1], y, t, 1d-3, 1, 1d-3, 1d-3, 1, istate, 0, rwork(i), lrw, iwork, 20, &
                  nothing, 10)
    end do
    call expect(istate == 2, 'a restart in another array')
    call expect(resident_pages() - before < 500, 'memory stays bounded')
  end subroutine

  subroutine from_the_callers_y(neq, t, y, ydot)
    integer :: neq(*)
    double precision :: t, y(*), ydot(*)
    ydot(1) = -c%y(1)
  end subroutine

  subroutine on_two_cores()
    integer :: which, i
    call ridc_legacy_cores(2)
    do which = 1, size(solvers)
      c = start(solvers(which), decay_with_data, [1d0], mod(which, 2) == 0)
      c%neq(2) = 1
      do i = 1, 2
        c%y(2) = i
        call c%to(1d0*i)
        c%istate = 3
      end do
      call expect_near(c%y(:1), [exp(-3d0)], 1d-7, c%solver//' data after Y on two cores')
      c = start(solvers(which), heat, heat_at(12, 0d0), .true.)
      c%jac => heat_jacobian
      if (c%solver /= 'DLSODES') c%mf = c%mf + 2
      c%iwork(1:2) = 1
      call c%to(1d0)
      call expect_near(c%y(:12), heat_at(12, 1d0), 1d-9, c%solver//' JAC on two cores')
    end do
    c = start('DLSODE', from_the_callers_y, [1d0], .false.)
    call c%to(1d0)
    call expect_near(c%y(:1), [exp(-1d0)], 1d-7, 'an F that reads Y from elsewhere')
  end subroutine

  subroutine thread_check()
    call ridc_legacy_check_threads(1)
    is_indexed = .true.
    c = start('DLSODE', with_indexed_scratch, [1d0], .false.)
    call c%to(1d0)
    call expect_near([c%y(1), 1d0*c%istate], [exp(-1d0), 2d0], 1d-7, 'a safe F passes')
    is_indexed = .false.
    c = start('DLSODE', with_scratch, [1d0], .false.)
    call c%to(1d0)
    call expect_near([c%y(1), 1d0*c%istate], [1d0, -3d0], 0d0, 'an unsafe F is found')
  end subroutine

end program
