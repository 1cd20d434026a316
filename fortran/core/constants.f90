!> The core's precision, the kinds of variable, and the status codes.
module acereg_constants
  use, intrinsic :: iso_fortran_env, only: real64
  implicit none
  private

  integer, parameter, public :: dp = real64

  !> As many rows of a few arrays as stay in the fastest cache from one loop to the next.
  integer, parameter, public :: tile = 512

  !> Throughout the core, an empty array of weights means that all are 1. Weights are never an
  !> optional argument: gfortran 15 and 16 miscompile a null pointer passed on as an absent array.
  real(dp), parameter, public :: equal_weights(0) = 0

  ! The flags L of 1982.
  integer, parameter, public :: kind_periodic = 2, kind_monotone = 3, kind_linear = 4, &
                                kind_categorical = 5

  ! The codes IERR: 1 to 5 are those of 1982, 6 is StatLib's, and 7 is our own.
  integer, parameter, public :: status_ok = 0, status_no_weight = 1, status_constant_y = 2, &
                                status_constant_ty = 3, status_no_response = 4, &
                                status_no_predictor = 5, status_bad_flag = 6, &
                                status_bad_value = 7
end module acereg_constants
