!> Sums that vectorise, and that give the same bits on every instruction set, because the order
!> of the additions is spelt out. Empty weights are all 1.
!>
!> `novector` leaves gfortran to vectorise the lanes. Otherwise it shuffles several turns of the
!> loop together, which is three times as slow.
module acereg_sums
  use acereg_constants, only: dp, tile
  use acereg_preconditions, only: are_weights, checked, require
  implicit none
  private
  public :: total, inner, total_and_inner, largest_size, centre_and_compare
  public :: weighted_mean, standardise, fill_missing

  integer, parameter :: lanes = 8
  real(dp), parameter :: safe_size = 1e30_dp  !! so that weighted squares are finite and not 0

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
    !GCC$ novector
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
    !GCC$ novector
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
    !GCC$ novector
    do j = 0, whole - 1, lanes
      partial = partial + w(j + 1:j + lanes)*a(j + 1:j + lanes)*b(j + 1:j + lanes)
    end do
    weighted_inner = sum(partial) + sum(w(whole + 1:)*a(whole + 1:)*b(whole + 1:))
  end function weighted_inner

  !> `total(n, a)` and `inner(n, a, b)`, in one pass over memory.
  pure subroutine total_and_inner(n, a, b, sum_of_a, sum_of_ab)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n), b(n)
    real(dp), intent(out) :: sum_of_a, sum_of_ab
    real(dp) :: plain(lanes), products(lanes)
    integer :: j, whole

    whole = n - mod(n, lanes)
    plain = 0
    products = 0
    !GCC$ novector
    do j = 0, whole - 1, lanes
      plain = plain + a(j + 1:j + lanes)
      products = products + a(j + 1:j + lanes)*b(j + 1:j + lanes)
    end do
    sum_of_a = sum(plain) + sum(a(whole + 1:))
    sum_of_ab = sum(products) + sum(a(whole + 1:)*b(whole + 1:))
  end subroutine total_and_inner

  !> The largest absolute value, or 0 if there is none.
  pure real(dp) function largest_size(n, a)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n)
    real(dp) :: partial(2*lanes)
    integer :: j

    partial = 0
    do j = 0, n - 2*lanes, 2*lanes
      partial = max(partial, abs(a(j + 1:j + 2*lanes)))
    end do
    largest_size = 0
    do j = 1, 2*lanes
      largest_size = max(largest_size, partial(j))
    end do
    do j = n - mod(n, 2*lanes) + 1, n
      largest_size = max(largest_size, abs(a(j)))
    end do
  end function largest_size

  !> Subtracts `mean` from `a`, and sums w (b - a)**2 in the same pass over memory.
  pure subroutine centre_and_compare(n, a, mean, b, squared_distance, w)
    integer, intent(in) :: n
    real(dp), intent(inout) :: a(n)
    real(dp), intent(in) :: mean, b(n)
    real(dp), intent(out) :: squared_distance
    real(dp), intent(in), contiguous :: w(:)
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
    largest = largest_size(n, a)
    if (.not. largest > 0) return
    if (largest < 1/safe_size .or. largest > safe_size) a = a/largest
    a = a - total(n, a, w)/weight
    squares = inner(n, a, a, w)
    varies = squares > 0
    if (varies) a = a*(1/sqrt(squares/weight))
  end subroutine standardise

  !> Gives each value that is not below `big`, which is missing, the mean of the others. All lose
  !> one of those others, so that the mean of a constant is exact.
  pure subroutine fill_missing(n, a, big, w)
    integer, intent(in) :: n
    real(dp), intent(inout) :: a(n)
    real(dp), intent(in) :: big
    real(dp), intent(in), contiguous :: w(:)
    real(dp), allocatable :: observed_w(:)
    logical, allocatable :: observed(:)

    if (count(a < big) == n) return
    observed = a < big
    observed_w = merge(1.0_dp, 0.0_dp, observed)
    if (size(w) > 0) observed_w = observed_w*w
    if (.not. total(n, observed_w) > 0) observed = .false.
    a = merge(a - a(maxloc(observed_w, 1)), 0.0_dp, observed)
    a = merge(a, weighted_mean(n, a, observed_w), observed)
  end subroutine fill_missing
end module acereg_sums
