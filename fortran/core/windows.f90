!> The plan of a running line of one width.
!>
!> Window k holds rows k to k + width - 1, and fits its middle row. With u = w v, that fit is
!>
!>     on_sum(k) * (sum of u)  +  on_moment(k) * (sum of u (x - origin))
!>
!> where the two coefficients depend on x and w alone. The modules `acereg_sliding_sums` and
!> `acereg_blocked_sums` are two ways to get the sums, each with its own origins.
module acereg_windows
  use acereg_constants, only: dp
  implicit none
  private
  public :: set_coefficients, line_of, fit_on_line, leverage_on_line

  !> All that a window needs to fit rows other than its middle one.
  type, public :: window_line
    real(dp) :: origin = 0
    real(dp) :: mean = 0  !! of x - origin
    real(dp) :: per_weight = 0, per_spread = 0
  end type window_line

  type, public :: window_plan
    integer :: width = 0, windows = 0
    !> A window whose sum of squares of x is no more than this is fitted by its mean.
    real(dp) :: flat_spread = 0
    real(dp), pointer, contiguous :: on_sum(:) => null(), on_moment(:) => null()
    type(window_line) :: first, last
  end type window_plan

  type, public :: window_sums
    real(dp) :: plain = 0, moment = 0
  end type window_sums

contains

  !> From each window's weight, mean and sum of squares of x, and its middle x.
  pure subroutine set_coefficients(n, weight, mean, spread, middle, flat_spread, on_sum, on_moment)
    integer, intent(in) :: n
    real(dp), intent(in) :: weight(n), mean(n), spread(n), middle(n), flat_spread
    real(dp), intent(out) :: on_sum(n), on_moment(n)
    integer :: k

    do k = 1, n
      on_moment(k) = (middle(k) - mean(k))*reciprocal_above(spread(k), flat_spread)
      on_sum(k) = reciprocal_above(weight(k), tiny(weight)) - on_moment(k)*mean(k)
    end do
  end subroutine set_coefficients

  pure type(window_line) function line_of(origin, weight, mean, spread, flat_spread)
    real(dp), intent(in) :: origin, weight, mean, spread, flat_spread

    line_of = window_line(origin, mean, reciprocal_above(weight, tiny(weight)), &
                          reciprocal_above(spread, flat_spread))
  end function line_of

  pure subroutine fit_on_line(line, sums, n, x, fit)
    type(window_line), intent(in) :: line
    type(window_sums), intent(in) :: sums
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n)
    real(dp), intent(out) :: fit(n)
    real(dp) :: level, slope

    level = sums%plain*line%per_weight
    slope = (sums%moment - line%mean*sums%plain)*line%per_spread
    fit = level + slope*((x - line%origin) - line%mean)
  end subroutine fit_on_line

  pure subroutine leverage_on_line(line, n, x, leverage)
    type(window_line), intent(in) :: line
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n)
    real(dp), intent(out) :: leverage(n)

    leverage = line%per_weight + line%per_spread*((x - line%origin) - line%mean)**2
  end subroutine leverage_on_line

  ! Departure: a window without weight fits 0, where the originals divide by zero.
  elemental real(dp) function reciprocal_above(a, least)
    real(dp), intent(in) :: a, least

    reciprocal_above = merge(1.0_dp, 0.0_dp, a > least)/max(a, least)
  end function reciprocal_above
end module acereg_windows
