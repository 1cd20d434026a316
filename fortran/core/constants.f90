!> The core's precision, the kinds of variable, and the status codes.
module acereg_constants
  use, intrinsic :: iso_fortran_env, only: real64
  implicit none
  private

  integer, parameter, public :: dp = real64

  ! The flags L of 1982.
  integer, parameter, public :: kind_periodic = 2, kind_monotone = 3, kind_linear = 4, &
                                kind_categorical = 5

  ! The codes IERR of 1982.
  integer, parameter, public :: status_ok = 0, status_no_weight = 1, status_constant_y = 2, &
                                status_constant_ty = 3, status_no_response = 4, &
                                status_no_predictor = 5
end module acereg_constants
