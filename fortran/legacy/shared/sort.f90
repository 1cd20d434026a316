!> Sorts V(II..JJ), and makes the same moves in A.
subroutine sort(v, a, ii, jj)
  use acereg_constants, only: dp
  use acereg_legacy_precision, only: wp
  use acereg_sort, only: singleton_sort
  implicit none
  integer, intent(in) :: ii, jj
  real(wp), intent(inout) :: v(jj)
  integer, intent(inout) :: a(jj)
  real(dp), allocatable :: values(:)

  if (jj <= ii .or. ii < 1) return
  allocate (values, source=real(v(ii:jj), dp))
  call singleton_sort(size(values), values, a(ii:jj))
  v(ii:jj) = real(values, wp)
end subroutine sort
