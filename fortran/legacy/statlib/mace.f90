!> Estimates NS sets of optimal transformations, with StatLib's calling sequence of 1985.
!> docs/legacy.md describes the arguments.
subroutine mace(p, n, x, y, w, l, delrsq, ns, tx, ty, rsq, ierr, m, z)
  use acereg_ace, only: ace_model
  use acereg_backfit, only: stopping_rule
  use acereg_constants, only: dp, kind_categorical, status_bad_flag, status_bad_value, &
                              status_constant_ty, status_no_predictor, status_no_response, &
                              status_ok
  use acereg_driving, only: iterate_to_end, plan_model, read_model
  use acereg_legacy_precision, only: wp
  use acereg_linear_start, only: scale_by_least_squares
  use acereg_missing, only: fault_in_data, filled, marked
  use acereg_reports, only: report_error, report_rsq
  use acereg_statlib_parms, only: current_parms, parameters
  use acereg_sums, only: standardise
  implicit none
  integer, intent(in) :: p, n, l(p + 1), ns
  real(wp), intent(in) :: x(p, n), y(n), w(n), delrsq
  real(wp), intent(inout) :: tx(n, p, ns), ty(n, ns)
  real(wp), intent(out) :: rsq(ns)
  integer, intent(out) :: ierr, m(n, p + 1)
  real(wp), intent(inout) :: z(n, 12)  !! not needed
  integer, allocatable :: used(:)
  type(ace_model) :: model
  type(parameters) :: settings
  integer :: solution

  settings = current_parms()
  rsq = 0
  ierr = first_fault()
  if (ierr == status_ok .and. size(z) > 0) then
    call plan_model(model, stopping_rule(delrsq, settings%maxit, settings%nterm), used, abs(l), &
                    marked(x, settings%big), marked(y, settings%big), w, settings%big, m)
    do solution = 1, ns
      if (solution > 1) call model%exclude_solution()
      call start(tx(:, :, solution), ty(:, solution))
      if (ierr /= status_ok) exit
      call iterate_to_end(model, settings%itape)
      call read_model(model, used, tx(:, :, solution), ty(:, solution), rsq(solution))
      ierr = model%status
      if (ierr /= status_ok) exit
      call report_rsq(settings%itape, "EIGENSOLUTION", solution, model%rsq)
    end do
    call model%release()
  end if
  call report_error(settings%itape, ierr, p, "NONZERO")

contains

  !> Also lists the used predictors.
  integer function first_fault()
    integer :: i

    first_fault = status_no_predictor
    if (p < 0) return
    used = pack([(i, i=1, p)], l(:p) /= 0)
    if (any(l < -kind_categorical .or. l > kind_categorical)) then
      first_fault = status_bad_flag
    else if (l(p + 1) == 0) then
      first_fault = status_no_response
    else if (size(used) > 0) then
      first_fault = fault_in_data(x, used, y, w, settings%big)
    end if
  end function first_fault

  !> A variable starts from its data or, if its flag is negative, from the caller's transformation.
  !> Departure: each solution starts afresh. acepack adds the last one's error to the variance of
  !> Y, so with several predictors its later solutions change with the units of Y.
  subroutine start(given_tx, given_ty)
    real(wp), intent(in) :: given_tx(n, p), given_ty(n)
    real(dp), allocatable :: start_tx(:, :), start_ty(:)
    logical :: varies
    integer :: i

    allocate (start_tx(n, size(used)), start_ty(n))
    do i = 1, size(used)
      if (l(used(i)) > 0) then
        start_tx(:, i) = filled(x(used(i), :), w, settings%big)
      else
        start_tx(:, i) = filled(given_tx(:, used(i)), w, settings%big)
      end if
    end do
    if (l(p + 1) > 0) then
      start_ty = filled(y, w, settings%big)
    else
      start_ty = filled(given_ty, w, settings%big)
    end if
    call standardise(n, start_ty, varies, real(w, dp))
    if (.not. (all(abs(start_tx) <= huge(start_tx)) .and. all(start_ty == start_ty))) then
      ierr = status_bad_value
    else if (.not. varies) then
      ierr = status_constant_ty
    else
      call scale_by_least_squares(n, size(used), start_tx, start_ty, real(w, dp))
      call model%start(start_ty, start_tx)
    end if
  end subroutine start
end subroutine mace
