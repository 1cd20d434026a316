!> The external routines that the legacy layer calls, any of which a caller may replace.
module acereg_legacy_interfaces
  use acereg_legacy_precision, only: wp
  implicit none
  private
  public :: smothr, supsmu

  interface
    subroutine smothr(l, n, x, y, w, smo, scr)
      import :: wp
      implicit none
      integer, intent(in) :: l, n
      real(wp), intent(in) :: x(n), y(n), w(n)
      real(wp), intent(out) :: smo(n)
      real(wp), intent(inout) :: scr(n, 3)
    end subroutine smothr

    subroutine supsmu(n, x, y, w, l, alpha, respan, ibin, smo, scr)
      import :: wp
      implicit none
      integer, intent(in) :: n, l, ibin
      real(wp), intent(in) :: x(n), y(n), w(n), alpha, respan
      real(wp), intent(out) :: smo(n)
      real(wp), intent(inout) :: scr(n, 3)
    end subroutine supsmu
  end interface
end module acereg_legacy_interfaces
