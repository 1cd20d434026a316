!> Lets Python hold a fit in progress as one integer. It also holds whatever needs
!> SELECT TYPE, which f2py cannot parse.
module acereg_handles
  use, intrinsic :: iso_c_binding, only: c_f_pointer, c_loc, c_null_ptr
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_ace, only: ace_model
  use acereg_avas, only: avas_model
  use acereg_backfit, only: additive_model
  use acereg_constants, only: dp
  use acereg_terms, only: term
  implicit none
  private
  public :: new_handle, model_of, term_of, exclude_solution_of, spread_span_of, free_handle

  type :: holder
    class(additive_model), pointer :: model => null()
  end type holder

contains

  integer(int64) function new_handle(model)
    class(additive_model), intent(in) :: model
    type(holder), pointer :: held

    allocate (held)
    allocate (held%model, source=model)
    new_handle = transfer(c_loc(held), 0_int64)
  end function new_handle

  function model_of(handle) result(model)
    integer(int64), intent(in) :: handle
    class(additive_model), pointer :: model
    type(holder), pointer :: held

    call c_f_pointer(transfer(handle, c_null_ptr), held)
    model => held%model
  end function model_of

  !> Terms count from 0: the predictors, and then the responses.
  function term_of(handle, position) result(variable)
    integer(int64), intent(in) :: handle
    integer, intent(in) :: position
    type(term), pointer :: variable
    class(additive_model), pointer :: model

    model => model_of(handle)
    if (position < size(model%predictors)) then
      variable => model%predictors(position + 1)
    else
      variable => model%responses(position + 1 - size(model%predictors))
    end if
  end function term_of

  subroutine exclude_solution_of(handle)
    integer(int64), intent(in) :: handle
    class(additive_model), pointer :: model

    model => model_of(handle)
    select type (model)
    type is (ace_model)
      call model%exclude_solution()
    end select
  end subroutine exclude_solution_of

  !> 0 unless the model is one of AVAS.
  real(dp) function spread_span_of(handle)
    integer(int64), intent(in) :: handle
    class(additive_model), pointer :: model

    spread_span_of = 0
    model => model_of(handle)
    select type (model)
    type is (avas_model)
      spread_span_of = model%spread_span
    end select
  end function spread_span_of

  subroutine free_handle(handle)
    integer(int64), intent(in) :: handle
    type(holder), pointer :: held

    call c_f_pointer(transfer(handle, c_null_ptr), held)
    call held%model%release()
    deallocate (held%model)
    deallocate (held)
  end subroutine free_handle
end module acereg_handles
