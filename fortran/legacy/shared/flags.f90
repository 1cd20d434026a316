!> What SMOTHR does for each flag, apart from calling SUPSMU, whose arguments changed in 1984.
module acereg_flags
  use acereg_constants, only: dp, kind_categorical, kind_linear, kind_monotone
  use acereg_fastest, only: smooth_fastest
  use acereg_isotonic, only: make_strictly_monotone
  use acereg_legacy_precision, only: wp
  use acereg_smoothing, only: smoothing_options
  use acereg_sums, only: inner, total, weighted_mean
  use acereg_ties, only: find_ties
  implicit none
  private
  public :: needs_supsmu, finish_smothr

contains

  pure logical function needs_supsmu(flag)
    integer, intent(in) :: flag

    needs_supsmu = flag < kind_linear
  end function needs_supsmu

  !> If the flag needs SUPSMU, `smo` holds its result on entry.
  subroutine finish_smothr(flag, n, x, y, w, smo)
    integer, intent(in) :: flag, n
    real(wp), intent(in) :: x(n), y(n), w(n)
    real(wp), intent(inout) :: smo(n)
    real(dp), allocatable :: smoothed(:), work(:, :)

    if (flag == kind_monotone) then
      allocate (work(n, 3))
      smoothed = real(smo, dp)
      call make_strictly_monotone(n, smoothed, find_ties(n, real(x, dp)), &
                                  work(:, 1), work(:, 2), work(:, 3))
      smo = real(smoothed, wp)
    else if (flag == kind_linear) then
      allocate (smoothed(n))
      call fit_uncentred_line(n, real(x, dp), real(y, dp), real(w, dp), smoothed)
      smo = real(smoothed, wp)
    else if (flag >= kind_categorical) then
      call smooth_fastest(kind_categorical, n, x, y, w, smoothing_options(), smo)
    end if
  end subroutine finish_smothr

  !> The listing's line: it has no intercept, and its slope is least squares only for a centred Y.
  !> Departure: a constant X gives 0, where the listing divides by zero.
  pure subroutine fit_uncentred_line(n, x, y, w, line)
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n), y(n), w(n)
    real(dp), intent(out) :: line(n)
    real(dp) :: offset, squares, products

    line = x - x(1)
    offset = weighted_mean(n, line, w)
    line = line - offset
    squares = inner(n, line, line, w)
    products = inner(n, line, y, w) + (x(1) + offset)*total(n, y, w)
    if (squares > 0) then
      line = products*(line/squares)
    else
      line = 0
    end if
  end subroutine fit_uncentred_line
end module acereg_flags
