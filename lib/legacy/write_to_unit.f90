! Only the Fortran runtime knows the caller's units, and keeps a message in order with its output.
subroutine write_to_fortran_unit(unit, line, length) bind(C)
  use, intrinsic :: iso_c_binding
  implicit none
  integer(c_int), value :: unit, length
  character(kind=c_char), intent(in) :: line(length)
  integer :: failed
  write (unit, '(*(a))', iostat=failed) line
  if (failed /= 0) write (*, '(*(a))') line
end subroutine
