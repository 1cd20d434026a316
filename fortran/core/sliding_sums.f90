!> Window sums by adding the row that enters and subtracting the one that leaves: the fast way.
!>
!> The origin is the middle x, and the windows slide outward from there. So an outlier or a long
!> tail is the last thing to enter, and is never subtracted. Where subtraction would still lose
!> digits, as between distant clusters, planning says so.
module acereg_sliding_sums
  use acereg_constants, only: dp
  use acereg_sums, only: inner, total
  use acereg_windows, only: line_of, set_coefficients, window_plan
  implicit none
  private
  public :: plan_sliding, fit_rising, fit_falling

  integer, parameter :: tile = 256
  !> The largest estimated error of a fit, relative to the size of v, that a plan accepts.
  real(dp), parameter :: tolerance = 1e-8_dp

  !> Sums of w, w x and w x**2.
  type :: power_sums
    real(dp) :: weight, first, second
    real(dp) :: largest_weight, largest_second  !! so far: these set the rounding error
  end type power_sums

contains

  !> `x` is centred. `given_x` is not, and tells exactly which windows hold one value.
  subroutine plan_sliding(plan, n, x, given_x, accurate, w)
    type(window_plan), intent(inout) :: plan
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n), given_x(n)
    logical, intent(out) :: accurate
    real(dp), intent(in), contiguous :: w(:)
    real(dp), dimension(tile) :: weight, mean, spread, weight_size, spread_size
    type(power_sums) :: at_start, sums
    integer :: start, step, near, far, low, rows, half

    half = (plan%width - 1)/2
    start = (plan%windows + 1)/2
    at_start = sums_of_window(start, start + plan%width - 1)
    do step = -1, 1, 2
      sums = at_start
      do near = start, merge(plan%windows, 1, step > 0), step*tile
        far = max(1, min(plan%windows, near + step*(tile - 1)))
        low = min(near, far)
        rows = abs(far - near) + 1
        call slide_powers(n, x, plan%width, near, far, step, sums, &
                          weight, mean, spread, weight_size, spread_size, w)
        call centre_powers(rows, given_x(low:), given_x(low + plan%width - 1:), &
                           weight, mean, spread)
        call set_coefficients(rows, weight, mean, spread, x(low + half:), plan%flat_spread, &
                              plan%on_sum(low:), plan%on_moment(low:))
        accurate = is_accurate(1, rows, x(low + half:low + half + rows - 1))
        if (.not. accurate) return
      end do
      ! The last window also fits the rows beyond its middle, out to the very end.
      far = merge(rows, 1, step > 0)
      accurate = is_accurate(far, far, [x(merge(n, 1, step > 0))])
      if (.not. accurate) return
      plan%last = line_of(0.0_dp, weight(far), mean(far), spread(far), plan%flat_spread)
      if (step < 0) plan%first = plan%last
    end do

  contains

    pure type(power_sums) function sums_of_window(first, last) result(sums)
      integer, intent(in) :: first, last

      if (size(w) > 0) then
        sums%weight = total(plan%width, w(first:last))
        sums%first = total(plan%width, x(first:last), w(first:last))
        sums%second = inner(plan%width, x(first:last), x(first:last), w(first:last))
      else
        sums%weight = plan%width
        sums%first = total(plan%width, x(first:last))
        sums%second = inner(plan%width, x(first:last), x(first:last))
      end if
      sums%largest_weight = sums%weight
      sums%largest_second = sums%second
    end function sums_of_window

    pure logical function is_accurate(first, last, fitted_x)
      integer, intent(in) :: first, last
      real(dp), intent(in) :: fitted_x(first:last)

      is_accurate = 0 == count_inaccurate( &
                    last - first + 1, fitted_x, weight(first:), mean(first:), spread(first:), &
                    weight_size(first:), spread_size(first:), plan%flat_spread, &
                    epsilon(1.0_dp)*sqrt(real(n, dp)))
    end function is_accurate
  end subroutine plan_sliding

  !> Records the sums of windows `near` to `far`, and leaves `sums` at the window after those.
  pure subroutine slide_powers(n, x, width, near, far, step, sums, &
                               weight, first, second, weight_size, second_size, w)
    integer, intent(in) :: n, width, near, far, step
    real(dp), intent(in) :: x(n)
    type(power_sums), intent(inout) :: sums
    real(dp), dimension(min(near, far):max(near, far)), intent(out) :: &
      weight, first, second, weight_size, second_size
    real(dp), intent(in), contiguous :: w(:)
    type(power_sums) :: now
    real(dp) :: gained, lost
    integer :: k, enters, leaves

    now = sums
    do k = near, far, step
      weight(k) = now%weight
      first(k) = now%first
      second(k) = now%second
      weight_size(k) = now%largest_weight
      second_size(k) = now%largest_second
      enters = merge(k + width, k - 1, step > 0)
      leaves = merge(k, k + width - 1, step > 0)
      if (enters < 1 .or. enters > n) exit
      gained = x(enters)
      lost = x(leaves)
      if (size(w) > 0) then
        gained = gained*w(enters)
        lost = lost*w(leaves)
        now%weight = now%weight + (w(enters) - w(leaves))
        now%largest_weight = max(now%largest_weight, now%weight)
      end if
      now%first = now%first + (gained - lost)
      now%second = now%second + (gained*x(enters) - lost*x(leaves))
      now%largest_second = max(now%largest_second, now%second)
    end do
    sums = now
  end subroutine slide_powers

  !> Turns sums of w x and w x**2 into means and sums of squares; -1 marks a window of one value.
  pure subroutine centre_powers(n, least_x, largest_x, weight, mean, spread)
    integer, intent(in) :: n
    real(dp), intent(in) :: least_x(n), largest_x(n), weight(n)
    real(dp), intent(inout) :: mean(n), spread(n)
    real(dp) :: first, squares
    integer :: k

    do k = 1, n
      first = mean(k)
      mean(k) = first/max(weight(k), tiny(first))
      squares = max(0.0_dp, spread(k) - first*mean(k))
      spread(k) = merge(squares, -1.0_dp, least_x(k) < largest_x(k))
    end do
  end subroutine centre_powers

  pure integer function count_inaccurate(n, fitted_x, weight, mean, spread, weight_size, &
                                         spread_size, flat_spread, rounding) result(failures)
    integer, intent(in) :: n
    real(dp), dimension(n), intent(in) :: fitted_x, weight, mean, spread, weight_size, spread_size
    real(dp), intent(in) :: flat_spread, rounding
    real(dp) :: error, doubt, slope_doubt
    integer :: k

    failures = 0
    do k = 1, n
      error = rounding*(spread_size(k) + weight_size(k)*mean(k)**2)
      ! The slope's relative error, times the row's distance from the mean in standard deviations.
      slope_doubt = weight(k)*((fitted_x(k) - mean(k))*error)**2 - tolerance**2*spread(k)**3
      doubt = merge(slope_doubt, -1.0_dp, spread(k) > flat_spread)
      doubt = max(doubt, error - abs(spread(k) - flat_spread))
      doubt = merge(doubt, -1.0_dp, spread(k) >= 0)
      doubt = max(doubt, rounding*weight_size(k) - tolerance*weight(k))
      failures = failures + merge(0, 1, doubt < 0)
    end do
  end function count_inaccurate

  ! These take the two sums apart, since gfortran would pack a pair into a vector, at a loss.

  !> Slides the sums up into each of windows `first` to `last`, and fits its middle row.
  pure subroutine fit_rising(width, first, last, on_sum, on_moment, x, u, plain, moment, fit)
    integer, intent(in) :: width, first, last
    real(dp), intent(in) :: on_sum(last), on_moment(last), x(last + width - 1), u(last + width - 1)
    real(dp), intent(inout) :: plain, moment, fit(last)
    integer :: k

    do k = first, last
      plain = plain + (u(k + width - 1) - u(k - 1))
      moment = moment + (u(k + width - 1)*x(k + width - 1) - u(k - 1)*x(k - 1))
      fit(k) = on_sum(k)*plain + on_moment(k)*moment
    end do
  end subroutine fit_rising

  !> Slides the sums down into each of windows `last` to `first`, and fits its middle row.
  pure subroutine fit_falling(width, first, last, on_sum, on_moment, x, u, plain, moment, fit)
    integer, intent(in) :: width, first, last
    real(dp), intent(in) :: on_sum(last), on_moment(last), x(last + width), u(last + width)
    real(dp), intent(inout) :: plain, moment, fit(last)
    integer :: k

    do k = last, first, -1
      plain = plain + (u(k) - u(k + width))
      moment = moment + (u(k)*x(k) - u(k + width)*x(k + width))
      fit(k) = on_sum(k)*plain + on_moment(k)*moment
    end do
  end subroutine fit_falling
end module acereg_sliding_sums
