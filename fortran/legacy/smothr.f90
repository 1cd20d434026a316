!> Estimates E[Y | X] on sorted X, for a variable with flag L.
subroutine smothr(l, n, x, y, w, smo, scr)
  use acereg_constants, only: dp, kind_categorical, kind_linear, kind_monotone
  use acereg_isotonic, only: make_strictly_monotone
  use acereg_legacy_interfaces, only: supsmu
  use acereg_legacy_precision, only: wp
  use acereg_memory, only: memory_pool
  use acereg_parms, only: current_parms, parameters
  use acereg_smoothers, only: smooth_once
  use acereg_sums, only: inner, total, weighted_mean
  use acereg_supersmoother, only: smoothing_options
  use acereg_ties, only: find_ties
  implicit none
  integer, intent(in) :: l, n
  real(wp), intent(in) :: x(n), y(n), w(n)
  real(wp), intent(out) :: smo(n)
  real(wp), intent(inout) :: scr(n, 3)
  real(dp), allocatable :: smoothed(:), work(:, :)
  type(parameters) :: settings
  type(memory_pool) :: pool

  if (n < 1) return
  allocate (smoothed(n))
  if (l >= kind_categorical) then
    call smooth_once(pool, kind_categorical, n, real(x, dp), real(y, dp), smoothing_options(), &
                     smoothed, real(w, dp))
  else if (l == kind_linear) then
    call fit_uncentred_line(real(x, dp), real(y, dp), real(w, dp))
  else
    settings = current_parms()
    call supsmu(n, x, y, w, l, settings%alpha, settings%respan, settings%ibin, smo, scr)
    if (l /= kind_monotone) return
    allocate (work(n, 3))
    smoothed = real(smo, dp)
    call make_strictly_monotone(n, smoothed, find_ties(n, real(x, dp)), &
                                work(:, 1), work(:, 2), work(:, 3))
  end if
  smo = real(smoothed, wp)

contains

  !> The listing's line: it has no intercept, and its slope is least squares only for a centred Y.
  !> Departure: a constant X gives 0, where the listing divides by zero.
  subroutine fit_uncentred_line(abscissa, ordinate, weights)
    real(dp), intent(in) :: abscissa(n), ordinate(n), weights(n)
    real(dp) :: offset, squares, products

    smoothed = abscissa - abscissa(1)
    offset = weighted_mean(n, smoothed, weights)
    smoothed = smoothed - offset
    squares = inner(n, smoothed, smoothed, weights)
    products = inner(n, smoothed, ordinate, weights) &
               + (abscissa(1) + offset)*total(n, ordinate, weights)
    if (squares > 0) then
      smoothed = products*(smoothed/squares)
    else
      smoothed = 0
    end if
  end subroutine fit_uncentred_line
end subroutine smothr
