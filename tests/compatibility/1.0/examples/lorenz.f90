! The Lorenz system with parameters of its own, and the error that chaos makes of a tolerance.
module lorenz_model
  use ridc
  implicit none

  type, extends(ridc_system) :: lorenz_system
    real(c_double) :: sigma = 10, rho = 28, beta = 8d0/3
  contains
    procedure :: rhs
  end type

contains

  subroutine rhs(self, t, y, dydt)
    class(lorenz_system), intent(in) :: self
    real(c_double), intent(in) :: t, y(:)
    real(c_double), intent(out) :: dydt(:)
    dydt = [self%sigma*(y(2) - y(1)), y(1)*(self%rho - y(3)) - y(2), y(1)*y(2) - self%beta*y(3)]
  end subroutine

end module

program lorenz
  use lorenz_model
  implicit none
  type(ridc_solver) :: solver
  real(c_double) :: y(3) = 1, error(3)
  integer :: t, status

  call solver%create(lorenz_system(), 0d0, y)
  call solver%set_tol(1d-9, 1d-9)
  call solver%set_global_error(.true.)
  do t = 5, 60, 5
    call solver%step_until(real(t, c_double), y, status)
    if (status /= RIDC_OK) error stop solver%message()
    call solver%get_global_error(error, status)
    if (status == RIDC_ERR_UNTRUSTED) exit
    print '(a,i2,a,f10.5,a,es8.1)', 't = ', t, ': x =', y(1), ' +-', abs(error(1))
  end do
  print '(a)', solver%message()
  call solver%free()
end program
