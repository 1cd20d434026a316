!> What MACE and AVAS check in their data, where a value of BIG or more is missing.
module acereg_faults
  use acereg_constants, only: dp, status_bad_value, status_constant_y, status_no_weight, status_ok
  use acereg_fastest, only: weights_of
  use acereg_legacy_precision, only: wp
  use acereg_sums, only: fill_missing, standardise
  implicit none
  private
  public :: fault_in_data

contains

  !> The IERR that a problem's numbers call for, once its flags have passed. `x` is (p, n).
  pure integer function fault_in_data(x, used, y, w, big) result(ierr)
    real(wp), intent(in) :: x(:, :), y(:), w(:), big
    integer, intent(in) :: used(:)
    real(dp), allocatable :: standard_y(:), weights(:)
    logical :: varies
    integer :: i

    if (.not. (sum(real(w, dp)) > 0 .and. sum(real(w, dp), y < big) > 0)) then
      ierr = status_no_weight
    else if (any([(any(x(used(i), :) < -huge(x)), i=1, size(used))]) .or. any(y < -huge(y)) &
             .or. any(w > huge(w))) then
      ierr = status_bad_value  ! Departure: the originals answer with NaN.
    else
      standard_y = real(y, dp)
      weights = weights_of(w)
      call fill_missing(size(y), standard_y, real(big, dp), weights)
      call standardise(size(y), standard_y, varies, weights)
      ierr = merge(status_ok, status_constant_y, varies)
    end if
  end function fault_in_data
end module acereg_faults
