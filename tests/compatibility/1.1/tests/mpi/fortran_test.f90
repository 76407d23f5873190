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

  subroutine check_refusals_on_one_rank(solver)
    type(ridc_solver), intent(inout) :: solver
    real(c_double) :: y(2)
    integer :: rank, status
    call mpi_comm_rank(MPI_COMM_WORLD, rank, status)
    y = 1
    call solver%set_max_step(merge(-1d0, 0d0, rank == 1))
    call solver%step_until(2d0, y(:1), status)
    if (status /= RIDC_ERR_ARGUMENT) error stop 'a refused setter'
    call solver%step_until(2d0, y(:merge(2, 1, rank == 2)), status)
    if (status /= RIDC_ERR_ARGUMENT) error stop 'a y of the wrong size'
    call solver%reinit(0d0, y(:merge(2, 1, rank == 3)), status)
    if (status /= RIDC_ERR_ARGUMENT) error stop 'a restart from a y of the wrong size'
    call solver%step_until(2d0, y(:1), status)
    if (status /= RIDC_OK .or. abs(y(1) - exp(-2d0)) > 1d-6) error stop 'the run was lost'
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
    call check_refusals_on_one_rank(solver)
    call solver%free()
  end do
  call mpi_finalize(status)
end program
