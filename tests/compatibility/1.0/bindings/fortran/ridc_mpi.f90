! Makes a type(ridc_solver) on MPI ranks; ridc_mpi.h describes the arguments. Communicators are
! the integers of `use mpi`, or comm%MPI_VAL under `use mpi_f08`.
module ridc_mpi
  use ridc
  implicit none

  interface
    integer(c_int) function ridc_mpi_create_f(solver, comm, level_groups, n, f, user, t0, y0, &
                                              space) bind(C)
      import
      type(c_ptr), intent(out) :: solver
      integer(c_int), value :: comm, level_groups
      integer(c_int64_t), value :: n
      type(c_funptr), value :: f
      type(c_ptr), value :: user
      real(c_double), value :: t0
      real(c_double), intent(in) :: y0(*)
      integer(c_int), intent(out), optional :: space
    end function
  end interface

contains

  subroutine ridc_create_on_ranks(solver, comm, level_groups, f, t0, y0, space, status)
    type(ridc_solver), intent(inout) :: solver
    integer, intent(in) :: comm, level_groups
    procedure(ridc_rhs) :: f
    real(c_double), intent(in) :: t0, y0(:)
    integer, intent(out), optional :: space, status
    type(c_ptr) :: user
    user = solver%user_pointer_for(size(y0), f)
    call solver%note(ridc_mpi_create_f(solver%handle, comm, level_groups, &
                                       size(y0, kind=c_int64_t), c_funloc(ridc_call_rhs), user, &
                                       t0, y0, space), status)
  end subroutine

end module ridc_mpi
