!> Estimates NS sets of optimal transformations, with StatLib's calling sequence of 1985.
!> docs/legacy-statlib.md describes the arguments.
subroutine mace(p, n, x, y, w, l, delrsq, ns, tx, ty, rsq, ierr, m, z)
  use acereg_ace, only: ace_model
  use acereg_backfit, only: stopping_rule
  use acereg_constants, only: dp, kind_categorical, status_bad_flag, status_bad_value, &
                              status_constant_ty, status_no_predictor, status_no_response, &
                              status_ok
  use acereg_driving, only: iterate_to_end, load, plan_model, read_model, release_model
  use acereg_faults, only: fault_in_data
  use acereg_legacy_precision, only: wp
  use acereg_linear_start, only: scale_by_least_squares
  use acereg_reports, only: report_error, report_rsq
  use acereg_sort, only: positions_of
  use acereg_statlib_parms, only: current_parms, parameters
  use acereg_sums, only: fill_missing, standardise
  implicit none
  integer, intent(in) :: p, n, l(p + 1), ns
  real(wp), intent(in) :: x(p, n), y(n), w(n), delrsq
  real(wp), intent(inout) :: tx(n, p, ns), ty(n, ns)
  real(wp), intent(out) :: rsq(ns)
  integer, intent(out) :: ierr, m(n, p + 1)
  real(wp), intent(inout) :: z(n, 12)  !! not needed
  real(dp), pointer, contiguous :: columns(:, :)
  integer, allocatable :: used(:)
  type(ace_model) :: model
  type(parameters) :: settings
  integer :: solution

  settings = current_parms()
  rsq = 0
  ierr = first_fault()
  if (ierr == status_ok .and. size(z) > 0) then
    call plan_model(model, stopping_rule(delrsq, settings%maxit, settings%nterm), &
                    [real(dp) :: settings%span, settings%alpha], used, abs(l), x, y, w, &
                    settings%big, m, columns)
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
    call release_model(model)
  end if
  call report_error(settings%itape, ierr, p, "NONZERO")

contains

  !> Also lists the used predictors.
  integer function first_fault()
    first_fault = status_no_predictor
    if (p < 0) return
    used = positions_of(l(:p) /= 0)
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
    logical :: varies
    integer :: i, last

    last = size(used) + 1
    do i = 1, last - 1
      call fill(columns(:, i), l(used(i)), x(used(i), :), given_tx(:, used(i)))
    end do
    call fill(columns(:, last), l(p + 1), y, given_ty)
    if (ierr /= status_ok) return
    call standardise(n, columns(:, last), varies, model%w)
    if (.not. varies) then
      ierr = status_constant_ty
      return
    end if
    call scale_by_least_squares(n, last - 1, columns(:, :last - 1), columns(:, last), model%w)
    call model%start(columns(:, last), columns(:, :last - 1))
  end subroutine start

  subroutine fill(column, flag, observed, given)
    real(dp), intent(inout) :: column(n)  !! as `plan_model` left it, for the first solution
    integer, intent(in) :: flag
    real(wp), intent(in) :: observed(:), given(:)

    if (flag < 0) then
      call load(given, settings%big, column)
      if (any(column < -huge(column))) ierr = status_bad_value
    else if (solution > 1) then
      call load(observed, settings%big, column)
    end if
    call fill_missing(n, column, real(settings%big, dp), model%w)
  end subroutine fill
end subroutine mace
