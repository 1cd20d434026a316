!> Sums that vectorise, and that give the same bits on every instruction set, because the order
!> of the additions is spelt out. Empty weights are all 1.
module acereg_sums
  use acereg_constants, only: dp
  use acereg_preconditions, only: are_weights, checked, require
  implicit none
  private
  public :: total, inner, centre_and_compare, weighted_mean, standardise

  integer, parameter :: lanes = 8

  !> Sum of a, or of w a.
  interface total
    module procedure plain_total, weighted_total
  end interface total

  !> Sum of a b, or of w a b.
  interface inner
    module procedure plain_inner, weighted_inner
  end interface inner

contains

  pure real(dp) function plain_total(n, a)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n)
    real(dp) :: partial(lanes)
    integer :: j, whole

    whole = n - mod(n, lanes)
    partial = 0
    do j = 0, whole - 1, lanes
      partial = partial + a(j + 1:j + lanes)
    end do
    plain_total = sum(partial) + sum(a(whole + 1:))
  end function plain_total

  pure real(dp) function weighted_total(n, a, w)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n)
    real(dp), intent(in), contiguous :: w(:)

    if (checked) call require(are_weights(w, n), "a sum needs no weights, or one a row")
    if (size(w) == 0) then
      weighted_total = plain_total(n, a)
    else
      weighted_total = plain_inner(n, a, w)
    end if
  end function weighted_total

  pure real(dp) function plain_inner(n, a, b)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n), b(n)
    real(dp) :: partial(lanes)
    integer :: j, whole

    whole = n - mod(n, lanes)
    partial = 0
    do j = 0, whole - 1, lanes
      partial = partial + a(j + 1:j + lanes)*b(j + 1:j + lanes)
    end do
    plain_inner = sum(partial) + sum(a(whole + 1:)*b(whole + 1:))
  end function plain_inner

  pure real(dp) function weighted_inner(n, a, b, w)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n), b(n)
    real(dp), intent(in), contiguous :: w(:)
    real(dp) :: partial(lanes)
    integer :: j, whole

    if (checked) call require(are_weights(w, n), "a sum needs no weights, or one a row")
    if (size(w) == 0) then
      weighted_inner = plain_inner(n, a, b)
      return
    end if
    whole = n - mod(n, lanes)
    partial = 0
    do j = 0, whole - 1, lanes
      partial = partial + w(j + 1:j + lanes)*a(j + 1:j + lanes)*b(j + 1:j + lanes)
    end do
    weighted_inner = sum(partial) + sum(w(whole + 1:)*a(whole + 1:)*b(whole + 1:))
  end function weighted_inner

  !> Subtracts `mean` from `a`, and sums w (b - a)**2 in the same pass over memory.
  pure subroutine centre_and_compare(n, a, mean, b, squared_distance, w)
    integer, intent(in) :: n
    real(dp), intent(inout) :: a(n)
    real(dp), intent(in) :: mean, b(n)
    real(dp), intent(out) :: squared_distance
    real(dp), intent(in), contiguous :: w(:)
    integer, parameter :: tile = 512
    real(dp) :: gap(tile)
    integer :: first, last, rows

    squared_distance = 0
    do first = 1, n, tile
      last = min(n, first + tile - 1)
      rows = last - first + 1
      a(first:last) = a(first:last) - mean
      gap(:rows) = b(first:last) - a(first:last)
      squared_distance = squared_distance + inner(rows, gap, gap, w(first:min(last, size(w))))
    end do
  end subroutine centre_and_compare

  !> The plain mean where the rows have no weight, so that the result is always finite.
  pure real(dp) function weighted_mean(n, a, w)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n)
    real(dp), intent(in), contiguous :: w(:)
    real(dp) :: weight

    weight = total(size(w), w)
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
    real(dp), intent(in), contiguous :: w(:)
    real(dp) :: largest, weight, squares
    integer :: anchor

    varies = .false.
    if (n < 1) return
    anchor = 1
    weight = n
    if (size(w) > 0) then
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
