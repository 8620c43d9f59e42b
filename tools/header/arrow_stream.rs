//! Only cbindgen reads this. The specification of Arrow's C stream interface fixes every name here.

/// apsort does not use this. nanoarrow leaves it out once the flags above are defined, and then needs it.
#[repr(C)]
pub struct ArrowArrayStream {
    pub get_schema: Option<extern "C" fn(*mut ArrowArrayStream, out: *mut ArrowSchema) -> c_int>,
    pub get_next: Option<extern "C" fn(*mut ArrowArrayStream, out: *mut ArrowArray) -> c_int>,
    pub get_last_error: Option<extern "C" fn(*mut ArrowArrayStream) -> *const c_char>,
    pub release: Option<extern "C" fn(*mut ArrowArrayStream)>,
    pub private_data: *mut c_void,
}
