! The procedures that a user gives to type(ridc_solver), and the C callbacks that reach them.
module ridc_callbacks
  use, intrinsic :: iso_c_binding
  implicit none

  ! Extend it to give f parameters of its own.
  type, abstract :: ridc_system
  contains
    procedure(ridc_system_rhs), deferred :: rhs
  end type

  abstract interface
    ! f, or the event functions. A NaN in f asks for a smaller step.
    subroutine ridc_rhs(t, y, values)
      import
      real(c_double), intent(in) :: t, y(:)
      real(c_double), intent(out) :: values(:)
    end subroutine
    subroutine ridc_system_rhs(self, t, y, dydt)
      import
      class(ridc_system), intent(in) :: self
      real(c_double), intent(in) :: t, y(:)
      real(c_double), intent(out) :: dydt(:)
    end subroutine
    ! J(i, j) is values(i, j), or values(upper + 1 + i - j, j) in a band. It comes zeroed.
    subroutine ridc_jacobian(t, y, values)
      import
      real(c_double), intent(in) :: t, y(:)
      real(c_double), intent(inout) :: values(:, :)
    end subroutine
    subroutine ridc_first_order_step(t, h, y)
      import
      real(c_double), intent(in) :: t, h
      real(c_double), intent(inout) :: y(:)
    end subroutine
  end interface

  type :: ridc_procedures
    integer :: n = 0, events = 0, jacobian_rows = 0
    class(ridc_system), allocatable :: system
    procedure(ridc_rhs), pointer, nopass :: f => null(), g => null()
    procedure(ridc_jacobian), pointer, nopass :: jacobian => null()
    procedure(ridc_first_order_step), pointer, nopass :: stepper => null()
  end type

contains

  recursive integer(c_int) function ridc_call_rhs(t, y, dydt, user) bind(C, name='')
    real(c_double), value :: t
    real(c_double), intent(in) :: y(*)
    real(c_double), intent(inout) :: dydt(*)
    type(c_ptr), value :: user
    type(ridc_procedures), pointer :: own
    call c_f_pointer(user, own)
    if (allocated(own%system)) then
      call own%system%rhs(t, y(:own%n), dydt(:own%n))
    else
      call own%f(t, y(:own%n), dydt(:own%n))
    end if
    ridc_call_rhs = 0
  end function

  recursive integer(c_int) function ridc_call_events(t, y, g, user) bind(C, name='')
    real(c_double), value :: t
    type(c_ptr), value :: user
    real(c_double), intent(in) :: y(*)
    real(c_double), intent(inout) :: g(*)
    type(ridc_procedures), pointer :: own
    call c_f_pointer(user, own)
    call own%g(t, y(:own%n), g(:own%events))
    ridc_call_events = 0
  end function

  recursive integer(c_int) function ridc_call_jacobian(t, y, values, user) bind(C, name='')
    real(c_double), value :: t
    real(c_double), intent(in) :: y(*)
    type(c_ptr), value :: values, user
    type(ridc_procedures), pointer :: own
    real(c_double), pointer :: matrix(:, :)
    call c_f_pointer(user, own)
    call c_f_pointer(values, matrix, [own%jacobian_rows, own%n])
    call own%jacobian(t, y(:own%n), matrix)
    ridc_call_jacobian = 0
  end function

  recursive integer(c_int) function ridc_call_stepper(t, h, y, user) bind(C, name='')
    real(c_double), value :: t, h
    real(c_double), intent(inout) :: y(*)
    type(c_ptr), value :: user
    type(ridc_procedures), pointer :: own
    call c_f_pointer(user, own)
    call own%stepper(t, h, y(:own%n))
    ridc_call_stepper = 0
  end function

  ! A copy of a string that the C API returned.
  function ridc_string(address) result(string)
    type(c_ptr), intent(in) :: address
    character(:), allocatable :: string
    character(kind=c_char), pointer :: characters(:)
    integer :: length
    call c_f_pointer(address, characters, [huge(0)])
    length = 0
    do while (characters(length + 1) /= c_null_char)
      length = length + 1
    end do
    allocate (character(length) :: string)
    string = transfer(characters(:length), string)
  end function

end module ridc_callbacks
