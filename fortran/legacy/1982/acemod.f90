!> Predicts the response at V from the output of ACE, which needs a response flag of 3 or 4.
subroutine acemod(v, p, n, x, y, l, tx, ty, m, yhat, ierr)
  use acereg_constants, only: dp, kind_linear, kind_monotone
  use acereg_legacy_precision, only: wp
  use acereg_lookup, only: interpolate
  use acereg_parms, only: current_parms, parameters
  use acereg_reports, only: number, report
  implicit none
  integer, intent(in) :: p, n, l(p + 1), m(n, p + 1)
  real(wp), intent(in) :: v(p), x(p, n), y(n), tx(n, p), ty(n)
  real(wp), intent(out) :: yhat
  integer, intent(out) :: ierr
  type(parameters) :: settings
  real(dp) :: fitted
  integer :: i

  yhat = 0
  ierr = 0
  if (l(p + 1) /= kind_monotone .and. l(p + 1) /= kind_linear) then
    ierr = 1
    settings = current_parms()
    call report(settings%itape, " IERR=1: L("//number(p + 1)// &
                ") MUST EQUAL 3 OR 4 - MONOTONE RESPONSE TRANSFORMATION.")
    return
  end if
  if (n < 1) return
  fitted = 0
  do i = 1, p
    if (l(i) > 0) fitted = fitted + interpolate(x(i, :), tx(:, i), m(:, i), real(v(i), dp))
  end do
  ! Departure: the listing's end tests assume that TY rises, and answer with an extreme of Y if not.
  if (ty(m(n, p + 1)) < ty(m(1, p + 1))) then
    yhat = real(interpolate(ty, y, m(n:1:-1, p + 1), fitted), wp)
  else
    yhat = real(interpolate(ty, y, m(:, p + 1), fitted), wp)
  end if
end subroutine acemod
