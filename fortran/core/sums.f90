!> Sums that vectorise, and that give the same bits on every instruction set, because the order
!> of the additions is spelt out. Absent weights are all 1.
module acereg_sums
  use acereg_constants, only: dp
  implicit none
  private
  public :: total, inner, centre_and_compare, weighted_mean, standardise

  integer, parameter :: lanes = 8

contains

  !> Sum of w a.
  pure real(dp) function total(n, a, w)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n)
    real(dp), intent(in), optional :: w(n)
    real(dp) :: partial(lanes)
    integer :: j, whole

    if (present(w)) then
      total = inner(n, a, w)
      return
    end if
    whole = n - mod(n, lanes)
    partial = 0
    do j = 0, whole - 1, lanes
      partial = partial + a(j + 1:j + lanes)
    end do
    total = sum(partial) + sum(a(whole + 1:))
  end function total

  !> Sum of w a b.
  pure real(dp) function inner(n, a, b, w)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n), b(n)
    real(dp), intent(in), optional :: w(n)
    real(dp) :: partial(lanes)
    integer :: j, whole

    whole = n - mod(n, lanes)
    partial = 0
    if (present(w)) then
      do j = 0, whole - 1, lanes
        partial = partial + w(j + 1:j + lanes)*a(j + 1:j + lanes)*b(j + 1:j + lanes)
      end do
      inner = sum(partial) + sum(w(whole + 1:)*a(whole + 1:)*b(whole + 1:))
    else
      do j = 0, whole - 1, lanes
        partial = partial + a(j + 1:j + lanes)*b(j + 1:j + lanes)
      end do
      inner = sum(partial) + sum(a(whole + 1:)*b(whole + 1:))
    end if
  end function inner

  !> Subtracts `mean` from `a`, and sums w (b - a)**2 in the same pass over memory.
  pure subroutine centre_and_compare(n, a, mean, b, squared_distance, w)
    integer, intent(in) :: n
    real(dp), intent(inout) :: a(n)
    real(dp), intent(in) :: mean, b(n)
    real(dp), intent(out) :: squared_distance
    real(dp), intent(in), optional :: w(n)
    integer, parameter :: tile = 512
    real(dp) :: gap(tile)
    integer :: first, last, rows

    squared_distance = 0
    do first = 1, n, tile
      last = min(n, first + tile - 1)
      rows = last - first + 1
      a(first:last) = a(first:last) - mean
      gap(:rows) = b(first:last) - a(first:last)
      if (present(w)) then
        squared_distance = squared_distance + inner(rows, gap, gap, w(first:last))
      else
        squared_distance = squared_distance + inner(rows, gap, gap)
      end if
    end do
  end subroutine centre_and_compare

  !> The plain mean where the rows have no weight, so that the result is always finite.
  pure real(dp) function weighted_mean(n, a, w)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n)
    real(dp), intent(in), optional :: w(n)
    real(dp) :: weight

    weight = 0
    if (present(w)) weight = total(n, w)
    if (weight > 0) then
      weighted_mean = total(n, a, w)/weight
    else
      weighted_mean = total(n, a)/max(n, 1)
    end if
  end function weighted_mean

  !> Centres `a` and scales it to a weighted mean square of 1, if it `varies`.
  pure subroutine standardise(n, a, varies, w)
    integer, intent(in) :: n
    real(dp), intent(inout) :: a(n)
    logical, intent(out) :: varies
    real(dp), intent(in), optional :: w(n)
    real(dp) :: largest, weight, squares
    integer :: anchor

    varies = .false.
    if (n < 1) return
    anchor = 1
    weight = n
    if (present(w)) then
      anchor = maxloc(w, 1)
      weight = total(n, w)
    end if
    ! Less one of its own values, a constant is exactly 0, and a timestamp keeps its digits.
    a = a - a(anchor)
    largest = maxval(abs(a))
    if (.not. largest > 0) return
    a = a/largest
    a = a - total(n, a, w)/weight
    squares = inner(n, a, a, w)
    varies = squares > 0
    if (varies) a = a/sqrt(squares/weight)
  end subroutine standardise
end module acereg_sums
