!> Friedman's supersmoother of 1984, on sorted X; IPER = 2 means periodic.
!> It has a file to itself so that a caller's own SUPSMU takes its place at link time.
subroutine supsmu(n, x, y, w, iper, span, alpha, smo, sc)
  use acereg_constants, only: dp, kind_periodic
  use acereg_legacy_precision, only: wp
  use acereg_memory, only: memory_pool
  use acereg_smoothers, only: smooth_once
  use acereg_statlib_parms, only: current_rules, intended_span
  use acereg_supersmoother, only: smoothing_options
  implicit none
  integer, intent(in) :: n, iper
  real(wp), intent(in) :: x(n), y(n), w(n), span, alpha
  real(wp), intent(out) :: smo(n)
  real(wp), intent(inout) :: sc(n, 7)  !! not needed
  real(dp), allocatable :: smoothed(:)
  type(smoothing_options) :: options
  type(memory_pool) :: pool

  if (size(sc) == 0) return
  allocate (smoothed(n))
  options = smoothing_options(span=intended_span(span), bass=alpha, rules=current_rules())
  call smooth_once(pool, merge(kind_periodic, 1, iper == kind_periodic), n, real(x, dp), &
                   real(y, dp), options, smoothed, real(w, dp))
  smo = real(smoothed, wp)
end subroutine supsmu
