!> Friedman's supersmoother of 1984, on sorted X; IPER = 2 means periodic.
!> It has a file to itself so that a caller's own SUPSMU takes its place at link time.
subroutine supsmu(n, x, y, w, iper, span, alpha, smo, sc)
  use acereg_constants, only: dp, kind_periodic
  use acereg_fastest, only: smooth_fastest
  use acereg_legacy_precision, only: wp
  use acereg_start_up, only: start_supsmu
  use acereg_statlib_spans, only: options_of_supsmu
  implicit none
  integer, intent(in) :: n, iper
  real(wp), intent(in) :: x(n), y(n), w(n), span, alpha
  real(wp), intent(out) :: smo(n)
  real(wp), intent(inout) :: sc(n, 7)  !! not needed

  call start_supsmu()
  if (size(sc) == 0) return
  call smooth_fastest(merge(kind_periodic, 1, iper == kind_periodic), n, x, y, w, &
                      options_of_supsmu([real(dp) :: span, alpha]), smo)
end subroutine supsmu

!> See `acereg_start_up`.
subroutine set_up_supsmu() bind(c, name="acereg_set_up_supsmu")
  use acereg_start_up, only: options_of_our_supsmu
  use acereg_statlib_spans, only: options_of_supsmu
  implicit none

  options_of_our_supsmu => options_of_supsmu
end subroutine set_up_supsmu
