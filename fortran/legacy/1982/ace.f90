!> Estimates the optimal transformations, with the calling sequence of 1982.
!> docs/legacy-1982.md describes the arguments. On return Z(:,1) holds the residuals.
subroutine ace(p, n, x, y, w, l, delrsq, tx, ty, rsq, ierr, m, z)
  use acereg_ace, only: ace_model
  use acereg_backfit, only: stopping_rule
  use acereg_constants, only: dp, status_constant_y, status_no_predictor, status_no_response, &
                              status_no_weight, status_ok
  use acereg_driving, only: iterate_to_end, plan_model, read_model, release_model
  use acereg_fastest, only: weights_of
  use acereg_legacy_precision, only: wp
  use acereg_parms, only: current_parms, parameters
  use acereg_reports, only: report_error
  use acereg_sort, only: positions_of
  use acereg_sums, only: standardise
  implicit none
  integer, intent(in) :: p, n, l(p + 1)
  real(wp), intent(in) :: x(p, n), y(n), w(n), delrsq
  real(wp), intent(out) :: tx(n, p), ty(n), rsq, z(n, 7)
  integer, intent(out) :: ierr, m(n, p + 1)
  real(dp), allocatable :: standard_y(:)
  real(dp), pointer, contiguous :: columns(:, :)
  integer, allocatable :: used(:)
  type(ace_model) :: model
  type(parameters) :: settings

  settings = current_parms()
  rsq = 0
  ierr = first_fault()
  if (ierr == status_ok) then
    used = positions_of(l(:p) > 0)
    call plan_model(model, stopping_rule(delrsq, settings%maxit, settings%nterm), &
                    [real(dp) :: settings%alpha, settings%respan, settings%ibin], used, l, &
                    x, y, w, huge(x), m, columns)
    call model%start_responses(standard_y)
    model%fallback_tx => columns
    call iterate_to_end(model, settings%itape)
    call read_model(model, used, tx, ty, rsq)
    z(:, 1) = real(model%residual, wp)
    ierr = model%status
    call release_model(model)
  end if
  call report_error(settings%itape, ierr, p, "POSITIVE")

contains

  !> Also standardises Y.
  integer function first_fault()
    logical :: varies

    first_fault = status_no_predictor
    if (p < 0) return
    if (l(p + 1) <= 0) then
      first_fault = status_no_response
    else if (all(l(:p) <= 0)) then
      first_fault = status_no_predictor
    else if (.not. sum(real(w, dp)) > 0) then
      first_fault = status_no_weight
    else
      standard_y = real(y, dp)
      call standardise(n, standard_y, varies, weights_of(w))
      first_fault = merge(status_ok, status_constant_y, varies)
    end if
  end function first_fault
end subroutine ace
