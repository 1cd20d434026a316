!> Smooths Y on sorted X; L = 2 means periodic.
!>
!> Departure: we do not have the SUPSMU of 1982, and this is a reconstruction (see
!> `acereg_supersmoother_1982`); or, if SMOOTHER in /SMPARM/ is 1984, the published smoother of that
!> year. It has a file to itself so that a caller's own SUPSMU takes its place at link time.
subroutine supsmu(n, x, y, w, l, alpha, respan, ibin, smo, scr)
  use acereg_constants, only: dp, kind_periodic
  use acereg_fastest, only: smooth_fastest
  use acereg_legacy_precision, only: wp
  use acereg_smparm, only: options_of_supsmu
  use acereg_start_up, only: start_supsmu
  implicit none
  integer, intent(in) :: n, l, ibin
  real(wp), intent(in) :: x(n), y(n), w(n), alpha, respan
  real(wp), intent(out) :: smo(n)
  real(wp), intent(inout) :: scr(n, 3)  !! not needed

  call start_supsmu()
  if (size(scr) == 0) return
  call smooth_fastest(merge(kind_periodic, 1, l == kind_periodic), n, x, y, w, &
                      options_of_supsmu([real(dp) :: alpha, respan, ibin]), smo)
end subroutine supsmu

!> See `acereg_start_up`.
subroutine set_up_supsmu() bind(c, name="acereg_set_up_supsmu")
  use acereg_smparm, only: options_of_supsmu
  use acereg_start_up, only: options_of_our_supsmu
  implicit none

  options_of_our_supsmu => options_of_supsmu
end subroutine set_up_supsmu
