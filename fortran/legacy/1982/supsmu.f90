!> Smooths Y on sorted X; L = 2 means periodic.
!>
!> Departure: we do not have the SUPSMU of 1982, and this is a reconstruction (see
!> `acereg_supersmoother_1982`); or, if SMOOTHER in /SMPARM/ is 1984, the published smoother of that
!> year. It has a file to itself so that a caller's own SUPSMU takes its place at link time.
subroutine supsmu(n, x, y, w, l, alpha, respan, ibin, smo, scr)
  use acereg_constants, only: dp, kind_periodic
  use acereg_legacy_precision, only: wp
  use acereg_memory, only: memory_pool
  use acereg_parms, only: current_parms, parameters
  use acereg_smoothers, only: smooth_once
  use acereg_supersmoother, only: smoothing_options
  use acereg_supersmoother_1982, only: supersmooth_1982
  implicit none
  integer, intent(in) :: n, l, ibin
  real(wp), intent(in) :: x(n), y(n), w(n), alpha, respan
  real(wp), intent(out) :: smo(n)
  real(wp), intent(inout) :: scr(n, 3)  !! not needed
  real(dp), allocatable :: smoothed(:)
  type(parameters) :: settings
  type(memory_pool) :: pool

  if (size(scr) == 0) return
  allocate (smoothed(n))
  settings = current_parms()
  if (settings%smoother == 1984) then
    call smooth_once(pool, merge(kind_periodic, 1, l == kind_periodic), n, real(x, dp), &
                     real(y, dp), smoothing_options(settings%span, settings%bass), smoothed, &
                     real(w, dp))
  else
    call supersmooth_1982(n, real(x, dp), real(y, dp), real(w, dp), l == kind_periodic, &
                          real(alpha, dp), real(respan, dp), ibin, smoothed)
  end if
  smo = real(smoothed, wp)
end subroutine supsmu
