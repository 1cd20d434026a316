!> The sort for projections, which the search makes hundreds of.
!>
!> A projection of standardised predictors has a known centre and scale. So a short integer tells
!> nearly all its values apart, and two counting passes sort those with no comparisons.
module acereg_projection_sort
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_constants, only: dp
  use acereg_sort_keys, only: unpack_keys
  implicit none
  private
  public :: sort_projection

contains

  !> Any finite `z` is sorted; one far from 0, or of a spread far from 1, only more slowly.
  pure subroutine sort_projection(n, z, sorted, order)
    integer, intent(in) :: n
    real(dp), intent(in) :: z(n)
    real(dp), intent(out) :: sorted(n)
    integer, intent(out) :: order(n)
    integer(int64), allocatable :: keys(:), spare(:)
    real(dp) :: half_range, squashed
    integer :: digit_bits, row_bits, j
    logical :: has_ties

    row_bits = bit_size(n) - leadz(n)
    digit_bits = min(14, row_bits/2 + 4)
    half_range = 2.0_dp**(2*digit_bits - 1) - 1
    allocate (keys(n), spare(n))
    do j = 1, n
      ! In this form no rounding can put two values out of order.
      squashed = sign(1 - 1/(1 + abs(z(j))), z(j))
      keys(j) = shiftl(int(int((1 + squashed)*half_range), int64), row_bits) + j
    end do
    call sort_by_digit(n, keys, row_bits, digit_bits, spare)
    call sort_by_digit(n, spare, row_bits + digit_bits, digit_bits, keys)
    call unpack_keys(n, z, keys, sorted, order, has_ties)
  end subroutine sort_projection

  !> A stable counting sort, on `bits` bits of each key.
  pure subroutine sort_by_digit(n, keys, lowest_bit, bits, sorted)
    integer, intent(in) :: n, lowest_bit, bits
    integer(int64), intent(in) :: keys(n)
    integer(int64), intent(out) :: sorted(n)
    integer :: filled(0:2**bits), j, digit

    filled = 0
    do j = 1, n
      digit = digit_of(keys(j))
      filled(digit + 1) = filled(digit + 1) + 1
    end do
    do digit = 1, 2**bits
      filled(digit) = filled(digit) + filled(digit - 1)
    end do
    do j = 1, n
      digit = digit_of(keys(j))
      filled(digit) = filled(digit) + 1
      sorted(filled(digit)) = keys(j)
    end do

  contains

    pure integer function digit_of(key)
      integer(int64), intent(in) :: key

      digit_of = int(iand(shiftr(key, lowest_bit), maskr(bits, int64)))
    end function digit_of
  end subroutine sort_by_digit
end module acereg_projection_sort
