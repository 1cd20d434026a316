!> Estimates E[Y | X] on sorted X, for a variable with flag L. Rows whose X is missing, which come
!> last, share their mean of Y and stay out of the smooth.
subroutine smothr(l, n, x, y, w, smo, scr)
  use acereg_constants, only: dp
  use acereg_flags, only: finish_smothr, needs_supsmu
  use acereg_legacy_precision, only: wp
  use acereg_start_up, only: start_smothr
  use acereg_statlib_parms, only: current_parms, parameters
  use acereg_sums, only: weighted_mean
  implicit none
  integer, intent(in) :: l, n
  real(wp), intent(in) :: x(n), y(n), w(n)
  real(wp), intent(out) :: smo(n)
  real(wp), intent(inout) :: scr(n, 7)
  type(parameters) :: settings
  integer :: rows
  interface
    subroutine supsmu(n, x, y, w, iper, span, alpha, smo, sc)
      import :: wp
      implicit none
      integer, intent(in) :: n, iper
      real(wp), intent(in) :: x(n), y(n), w(n), span, alpha
      real(wp), intent(out) :: smo(n)
      real(wp), intent(inout) :: sc(n, 7)
    end subroutine supsmu
  end interface

  call start_smothr()
  if (n < 1) return
  settings = current_parms()
  rows = count(x < settings%big)
  smo(rows + 1:) = real(weighted_mean(n - rows, real(y(rows + 1:), dp), real(w(rows + 1:), dp)), wp)
  if (rows == 0) return
  if (needs_supsmu(l)) call supsmu(rows, x, y, w, l, settings%span, settings%alpha, smo, scr)
  call finish_smothr(l, rows, x, y, w, smo)
end subroutine smothr
