!> Friedman's supersmoother of 1984, on sorted X; IPER = 2 means periodic.
!> It has a file to itself so that a caller's own SUPSMU takes its place at link time.
subroutine supsmu(n, x, y, w, iper, span, alpha, smo, sc)
  use acereg_constants, only: dp, kind_periodic
  use acereg_fastest, only: smooth_fastest
  use acereg_legacy_precision, only: wp
  use acereg_statlib_spans, only: options_of_supsmu
  implicit none
  integer, intent(in) :: n, iper
  real(wp), intent(in) :: x(n), y(n), w(n), span, alpha
  real(wp), intent(out) :: smo(n)
  real(wp), intent(inout) :: sc(n, 7)  !! not needed

  if (size(sc) == 0) return
  call smooth_fastest(merge(kind_periodic, 1, iper == kind_periodic), n, x, y, w, &
                      options_of_supsmu([real(dp) :: span, alpha]), smo)
end subroutine supsmu
