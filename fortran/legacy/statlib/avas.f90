!> Tibshirani's additivity and variance stabilisation, with StatLib's calling sequence of 1988.
!> docs/legacy-statlib.md describes the arguments. X is the transpose of MACE's.
subroutine avas(p, n, x, y, w, l, delrsq, tx, ty, rsq, ierr, m, z, yspan, iter, iters)
  use acereg_avas, only: avas_model
  use acereg_backfit, only: stopping_rule
  use acereg_constants, only: dp, kind_categorical, kind_linear, status_bad_flag, &
                              status_bad_value, status_no_predictor, status_ok
  use acereg_driving, only: iterate, plan_model, read_model, release_model
  use acereg_faults, only: fault_in_data
  use acereg_legacy_precision, only: wp
  use acereg_reports, only: report_error
  use acereg_sort, only: positions_of
  use acereg_statlib_parms, only: current_parms, parameters, swap_bass
  use acereg_sums, only: standardise
  implicit none
  integer, intent(in) :: p, n, l(p + 1)
  real(wp), intent(in) :: x(n, p), y(n), w(n), delrsq
  real(wp), intent(out) :: tx(n, p), ty(n), rsq
  integer, intent(out) :: ierr, m(n, p + 1), iter
  real(wp), intent(inout) :: z(n, 17)  !! not needed
  real(wp), intent(inout) :: yspan, iters(100, 2)
  integer, allocatable :: used(:)
  type(avas_model) :: model
  type(parameters) :: settings
  integer :: i

  settings = current_parms()
  rsq = 0
  iter = 0
  used = positions_of(l(:p) > 0)
  ! Departure: these faults have MACE's codes. acepack's AVAS checks none of them.
  if (any(l(:p) > kind_categorical)) then
    ierr = status_bad_flag
  else if (size(used) == 0) then
    ierr = status_no_predictor
  else if (.not. (all([(all(x(:, used(i)) < settings%big), i=1, size(used))]) &
                  .and. all(y < settings%big))) then
    ierr = status_bad_value
  else
    ierr = fault_in_data(transpose(x), used, y, w, settings%big)
  end if
  if (ierr == status_ok .and. size(z) > 0) call fit()
  call report_error(settings%itape, ierr, p, "POSITIVE")

contains

  subroutine fit()
    real(wp), parameter :: bass = 5
    real(dp), pointer, contiguous :: columns(:, :)
    real(wp) :: alpha
    logical :: varies, done

    model%accept_every_update = .true.
    model%spread_span = max(0.0_wp, yspan)
    model%linear_response = l(p + 1) == kind_linear
    call plan_model(model, stopping_rule(delrsq, settings%maxit, settings%nterm), &
                    [real(dp) :: settings%span, bass], used, l, transpose(x), y, w, &
                    settings%big, m, columns)
    call standardise(n, columns(:, size(used) + 1), varies, model%w)
    ! Departure: the start is always X, as in R. acepack's Fortran starts from whatever is in TX.
    call model%start(columns(:, size(used) + 1), columns(:, :size(used)))
    ! SMOTHR, if the program's own routines need it, takes the bass from COMMON.
    alpha = bass
    call swap_bass(alpha)
    do while (.not. model%finished)
      call iterate(model, done)
      iter = model%iterations
      ! Departure: iterations past the hundredth are not recorded, so ITERS cannot overflow.
      if (done .and. iter <= size(iters, 1)) iters(iter, :) = [real(iter, wp), real(model%rsq, wp)]
    end do
    call swap_bass(alpha)
    call read_model(model, used, tx, ty, rsq)
    ! Only if it was chosen here, so that a given YSPAN may be a constant.
    if (yspan <= 0 .and. model%spread_span > 0) yspan = real(model%spread_span, wp)
    ierr = model%status
    call release_model(model)
  end subroutine fit
end subroutine avas
