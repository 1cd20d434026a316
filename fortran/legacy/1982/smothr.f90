!> Estimates E[Y | X] on sorted X, for a variable with flag L.
subroutine smothr(l, n, x, y, w, smo, scr)
  use acereg_flags, only: finish_smothr, needs_supsmu
  use acereg_legacy_precision, only: wp
  use acereg_parms, only: current_parms, parameters
  use acereg_start_up, only: start_smothr
  implicit none
  integer, intent(in) :: l, n
  real(wp), intent(in) :: x(n), y(n), w(n)
  real(wp), intent(out) :: smo(n)
  real(wp), intent(inout) :: scr(n, 3)
  type(parameters) :: settings
  interface
    subroutine supsmu(n, x, y, w, l, alpha, respan, ibin, smo, scr)
      import :: wp
      implicit none
      integer, intent(in) :: n, l, ibin
      real(wp), intent(in) :: x(n), y(n), w(n), alpha, respan
      real(wp), intent(out) :: smo(n)
      real(wp), intent(inout) :: scr(n, 3)
    end subroutine supsmu
  end interface

  call start_smothr()
  if (n < 1) return
  if (needs_supsmu(l)) then
    settings = current_parms()
    call supsmu(n, x, y, w, l, settings%alpha, settings%respan, settings%ibin, smo, scr)
  end if
  call finish_smothr(l, n, x, y, w, smo)
end subroutine smothr
