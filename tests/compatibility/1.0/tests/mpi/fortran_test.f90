! Each rank holds one component of y' = -mean(y), or with level groups the whole.
module mpi_test_problem
  use mpi
  use ridc_mpi
  implicit none
  integer :: space

contains

  subroutine minus_mean(t, y, dydt)
    real(c_double), intent(in) :: t, y(:)
    real(c_double), intent(out) :: dydt(:)
    integer :: slices, error
    call mpi_comm_size(space, slices, error)
    call mpi_allreduce(y, dydt, 1, MPI_DOUBLE_PRECISION, MPI_SUM, space, error)
    dydt = -dydt/slices
  end subroutine

end module

program fortran_test
  use mpi_test_problem
  implicit none
  type(ridc_solver) :: solver
  real(c_double) :: y(1)
  integer :: groups, status

  call mpi_init(status)
  do groups = 1, 2
    y = 1
    call ridc_create_on_ranks(solver, MPI_COMM_WORLD, groups, minus_mean, 0d0, y, space)
    call solver%step_until(1d0, y, status)
    if (status /= RIDC_OK) error stop solver%message()
    if (abs(y(1) - exp(-1d0)) > 1d-6) error stop 'wrong result'
    call solver%free()
  end do
  call mpi_finalize(status)
end program
