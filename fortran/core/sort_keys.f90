!> The fast sort, for when the order of ties does not matter.
!>
!> Sorting plain integers is several times faster than sorting values with their row numbers. So
!> each row becomes one integer: the leading bits of its value, then its row number. The caller
!> sorts those, and the few rows whose leading bits agree are put right afterwards.
module acereg_sort_keys
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_constants, only: dp
  use acereg_sort, only: singleton_sort
  implicit none
  private
  public :: pack_keys, unpack_keys

contains

  !> `x` must be finite.
  pure subroutine pack_keys(n, x, keys)
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n)
    integer(int64), intent(out) :: keys(n)
    integer(int64) :: bits, value_mask
    integer :: j

    value_mask = not(row_mask(n))
    do j = 1, n
      ! Taking off one value frees the bits that all share. Adding 0 turns -0 into +0.
      bits = transfer((x(j) - x(1)) + 0.0_dp, bits)
      bits = merge(ieor(bits, huge(bits)), bits, bits < 0)
      keys(j) = ior(iand(bits, value_mask), int(j, int64))
    end do
  end subroutine pack_keys

  pure subroutine unpack_keys(n, x, keys, sorted, order, has_ties)
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n)
    integer(int64), intent(in) :: keys(n)
    real(dp), intent(out) :: sorted(n)
    integer, intent(out) :: order(n)
    logical, intent(out) :: has_ties
    integer(int64) :: rows, values
    integer :: j, first, last

    rows = row_mask(n)
    values = not(rows)
    do j = 1, n
      order(j) = int(iand(keys(j), rows))
      sorted(j) = x(order(j))
    end do
    has_ties = .false.
    if (count(sorted(2:) <= sorted(:n - 1)) == 0) return
    last = 0
    do while (last < n)
      first = last + 1
      do last = first, n - 1
        if (iand(keys(last + 1), values) /= iand(keys(first), values)) exit
      end do
      if (last == first) cycle
      if (any(sorted(first + 1:last) < sorted(first:last - 1))) then
        call singleton_sort(last - first + 1, sorted(first:last), order(first:last))
      end if
      has_ties = has_ties .or. any(sorted(first + 1:last) == sorted(first:last - 1))
    end do
  end subroutine unpack_keys

  pure integer(int64) function row_mask(n)
    integer, intent(in) :: n

    row_mask = maskr(bit_size(n) - leadz(n), int64)
  end function row_mask
end module acereg_sort_keys
