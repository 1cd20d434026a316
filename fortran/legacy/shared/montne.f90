!> Replaces X by its least-squares non-decreasing fit.
subroutine montne(x, n)
  use acereg_constants, only: dp
  use acereg_isotonic, only: pool_adjacent_violators
  use acereg_legacy_precision, only: wp
  implicit none
  integer, intent(in) :: n
  real(wp), intent(inout) :: x(n)
  real(dp), allocatable :: values(:), scratch(:)

  allocate (values, scratch, source=real(x, dp))
  call pool_adjacent_violators(n, values, scratch)
  x = real(values, wp)
end subroutine montne
