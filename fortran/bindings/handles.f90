!> Lets Python hold a fit in progress as one integer. It also holds whatever needs
!> SELECT TYPE, which f2py cannot parse.
module acereg_handles
  use, intrinsic :: iso_c_binding, only: c_f_pointer, c_int, c_loc, c_null_ptr
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_ace, only: ace_model
  use acereg_avas, only: avas_model
  use acereg_backfit, only: additive_model, request
  use acereg_constants, only: dp
  use acereg_smoothers, only: planned_smoother
  use acereg_straightened_backfit, only: straightened_model
  use acereg_terms, only: term
  implicit none
  private
  public :: new_handle, model_of, term_of, exclude_solution_of, spread_span_of, free_handle
  public :: set_bass_of, new_request, request_of, dismiss_assistant_of, straightened_of

  type :: holder
    class(additive_model), pointer :: model => null()
    type(request), pointer :: asked => null()
  end type holder

  interface
    subroutine acereg_wait(barrier) bind(c)
      import :: c_int
      implicit none
      integer(c_int), intent(inout) :: barrier(2)
    end subroutine acereg_wait

    subroutine acereg_open_barrier(barrier) bind(c)
      import :: c_int
      implicit none
      integer(c_int), intent(inout) :: barrier(2)
    end subroutine acereg_open_barrier
  end interface

contains

  integer(int64) function new_handle(model)
    class(additive_model), intent(in) :: model
    type(holder), pointer :: held

    allocate (held)
    allocate (held%model, source=model)
    new_handle = transfer(c_loc(held), 0_int64)
  end function new_handle

  function holder_of(handle) result(held)
    integer(int64), intent(in) :: handle
    type(holder), pointer :: held

    call c_f_pointer(transfer(handle, c_null_ptr), held)
  end function holder_of

  function model_of(handle) result(model)
    integer(int64), intent(in) :: handle
    class(additive_model), pointer :: model
    type(holder), pointer :: held

    held => holder_of(handle)
    model => held%model
  end function model_of

  !> Null unless the model is a straightened one.
  function straightened_of(handle) result(straightened)
    integer(int64), intent(in) :: handle
    type(straightened_model), pointer :: straightened
    class(additive_model), pointer :: model

    straightened => null()
    model => model_of(handle)
    select type (model)
    type is (straightened_model)
      straightened => model
    end select
  end function straightened_of

  !> Makes the model wait for an assistant at each step. Any earlier one must have left.
  subroutine new_request(handle)
    integer(int64), intent(in) :: handle
    type(holder), pointer :: held

    held => holder_of(handle)
    if (associated(held%asked)) deallocate (held%asked)
    allocate (held%asked)
    held%asked%place%wait => acereg_wait
    call held%model%expect_assistant(held%asked)
  end subroutine new_request

  function request_of(handle) result(asked)
    integer(int64), intent(in) :: handle
    type(request), pointer :: asked
    type(holder), pointer :: held

    held => holder_of(handle)
    asked => held%asked
  end function request_of

  !> Between two steps. The assistant need not have come yet.
  subroutine dismiss_assistant_of(handle)
    integer(int64), intent(in) :: handle
    type(holder), pointer :: held
    type(request), pointer :: none

    held => holder_of(handle)
    none => null()
    call held%model%expect_assistant(none)
    call acereg_open_barrier(held%asked%place%barrier)
  end subroutine dismiss_assistant_of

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

  subroutine set_bass_of(variable, bass)
    type(term), intent(inout) :: variable
    real(dp), intent(in) :: bass

    if (.not. allocated(variable%smoother)) return
    select type (planned => variable%smoother)
    type is (planned_smoother)
      call planned%set_bass(bass)
    end select
  end subroutine set_bass_of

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

    held => holder_of(handle)
    if (associated(held%asked)) deallocate (held%asked)
    call held%model%release()
    deallocate (held%model)
    deallocate (held)
  end subroutine free_handle
end module acereg_handles
