!> Predicts the response at V from the output of MACE and MODEL.
subroutine acemod(v, p, n, x, l, tx, f, t, m, yhat)
  use acereg_constants, only: dp, kind_categorical
  use acereg_legacy_precision, only: wp
  use acereg_lookup, only: already_sorted, count_below, interpolate
  use acereg_statlib_parms, only: current_parms, parameters
  implicit none
  integer, intent(in) :: p, n, l(p + 1), m(n, p + 1)
  real(wp), intent(in) :: v(p), x(p, n), tx(n, p), f(n), t(n)
  real(wp), intent(out) :: yhat
  type(parameters) :: settings
  real(dp) :: fitted
  integer :: i, below, above

  yhat = 0
  if (n < 1 .or. p < 0) return
  settings = current_parms()
  fitted = 0
  do i = 1, p
    if (l(i) /= 0) fitted = fitted + score(real(v(i), dp), l(i), x(i, :), tx(:, i), m(:, i))
  end do
  if (abs(l(p + 1)) == kind_categorical) then
    below = max(1, count_below(t, already_sorted, fitted))
    above = min(n, below + 1)
    yhat = f(merge(below, above, fitted - t(below) <= t(above) - fitted))
  else
    yhat = real(interpolate(t, f, already_sorted, fitted), wp)
  end if

contains

  !> A value of a kind that the data did not have, missing or a new category, scores 0.
  !> Departure: acepack gives a new category beyond all the old ones the score of the nearest.
  pure real(dp) function score(at, flag, knots, scores, order)
    real(dp), intent(in) :: at
    integer, intent(in) :: flag, order(:)
    real(wp), intent(in) :: knots(:), scores(:)
    integer :: observed, row

    score = 0
    observed = count_below(knots, order, real(settings%big, dp))
    if (.not. at < settings%big) then
      if (observed < n) score = scores(order(n))
    else if (abs(flag) == kind_categorical) then
      row = order(min(n, count_below(knots, order, at) + 1))
      if (knots(row) == at) score = scores(row)
    else if (observed > 0) then
      score = interpolate(knots, scores, order(:observed), at)
    end if
  end function score
end subroutine acemod
