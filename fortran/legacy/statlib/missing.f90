!> StatLib's missing values: those of BIG or more.
!> Departure: so is NaN, which the originals do not foresee.
module acereg_missing
  use acereg_constants, only: dp, status_bad_value, status_constant_y, status_no_weight, status_ok
  use acereg_legacy_precision, only: wp
  use acereg_sums, only: standardise
  implicit none
  private
  public :: marked, filled, fault_in_data

contains

  !> A value that sorts after all the observed ones, if it is missing.
  elemental real(wp) function marked(value, big)
    real(wp), intent(in) :: value, big

    marked = merge(value, big, value == value)
  end function marked

  !> A variable less the mean of its observed values, with the missing ones at 0.
  pure function filled(v, w, big) result(centred)
    real(wp), intent(in) :: v(:), w(:), big
    real(dp) :: centred(size(v))
    real(dp) :: weight

    centred = 0
    weight = sum(real(w, dp), v < big)
    if (.not. weight > 0) return
    ! Less one of its own values, a constant is exactly 0.
    where (v < big) centred = real(v, dp) - v(maxloc(w, 1, v < big))
    where (v < big) centred = centred - sum(w*centred)/weight
  end function filled

  !> The IERR that a problem's numbers call for, once its flags have passed. `x` is (p, n).
  pure integer function fault_in_data(x, used, y, w, big) result(ierr)
    real(wp), intent(in) :: x(:, :), y(:), w(:), big
    integer, intent(in) :: used(:)
    real(dp), allocatable :: standard_y(:)
    logical :: varies

    if (.not. (sum(real(w, dp)) > 0 .and. sum(real(w, dp), y < big) > 0)) then
      ierr = status_no_weight
    else if (any(x(used, :) < -huge(x)) .or. any(y < -huge(y)) .or. any(w > huge(w))) then
      ierr = status_bad_value  ! Departure: the originals answer with NaN.
    else
      standard_y = filled(y, w, big)
      call standardise(size(y), standard_y, varies, real(w, dp))
      ierr = merge(status_ok, status_constant_y, varies)
    end if
  end function fault_in_data
end module acereg_missing
