!> Estimates the optimal transformations, with the calling sequence of 1982.
!> docs/legacy.md describes the arguments. On return Z(:,1) holds the residuals.
subroutine ace(p, n, x, y, w, l, delrsq, tx, ty, rsq, ierr, m, z)
  use acereg_ace, only: ace_model
  use acereg_backfit, only: stopping_rule
  use acereg_constants, only: dp, status_constant_ty, status_constant_y, status_no_predictor, &
                              status_no_response, status_no_weight, status_ok
  use acereg_external_smoother, only: attach_smothr
  use acereg_legacy_precision, only: wp
  use acereg_parms, only: current_parms, number, parameters, report
  use acereg_sums, only: standardise
  implicit none
  integer, intent(in) :: p, n, l(p + 1)
  real(wp), intent(in) :: x(p, n), y(n), w(n), delrsq
  real(wp), intent(out) :: tx(n, p), ty(n), rsq, z(n, 7)
  integer, intent(out) :: ierr, m(n, p + 1)
  real(dp), allocatable :: standard_y(:)
  integer, allocatable :: used(:)
  type(ace_model) :: model
  type(parameters) :: settings
  character(len=12) :: figure
  integer :: i, reported

  rsq = 0
  ierr = first_fault()
  if (ierr /= status_ok) then
    call report_error()
    return
  end if

  settings = current_parms()
  used = pack([(i, i=1, p)], l(:p) > 0)
  ! Departure: NTERM is held to 1..10 without changing it in COMMON.
  call model%prepare(n, size(used), 1, stopping_rule(delrsq, settings%maxit, settings%nterm), &
                     real(w, dp))
  ! Departure: the listing leaves an unused predictor's columns of TX and M unset.
  tx = 0
  m = 0
  do i = 1, size(used)
    call attach_smothr(model%predictors(i), l(used(i)), x(used(i), :), w, m(:, used(i)))
  end do
  call attach_smothr(model%responses(1), l(p + 1), y, w, m(:, p + 1))
  model%fallback_tx = real(transpose(x(used, :)), dp)

  call model%start(standard_y, real(tx(:, used), dp))
  do while (.not. model%finished)
    reported = model%iterations
    call model%advance()
    if (model%iterations == reported) cycle
    write (figure, "(g12.4)") model%rsq
    call report(" ITERATION "//number(model%iterations)//"   R**2  =  1 - E**2  ="//figure)
  end do

  do i = 1, size(used)
    tx(m(:, used(i)), used(i)) = real(model%predictors(i)%values, wp)
  end do
  ty(m(:, p + 1)) = real(model%responses(1)%values, wp)
  z(:, 1) = real(model%residual, wp)
  rsq = real(model%rsq, wp)
  ierr = model%status
  if (ierr /= status_ok) call report_error()
  call model%release()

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
      call standardise(n, standard_y, varies, real(w, dp))
      first_fault = merge(status_ok, status_constant_y, varies)
    end if
  end function first_fault

  subroutine report_error()
    select case (ierr)
    case (status_no_weight)
      call report(" IERR=1: SUM OF WEIGHTS (W) NOT POSITIVE.")
    case (status_constant_y)
      call report(" IERR=2: Y HAS ZERO VARIANCE.")
    case (status_constant_ty)
      call report(" IERR=3: TY HAS ZERO VARIANCE.")
    case (status_no_response)
      call report(" IERR=4: L("//number(p + 1)//") MUST BE POSITIVE.")
    case default
      call report(" IERR=5: AT LEAST ONE L(1)-L("//number(p)//") MUST BE POSITIVE.")
    end select
  end subroutine report_error
end subroutine ace
