//! The log and progress callbacks.

use std::ffi::{CString, c_char, c_void};

use super::*;
use crate::model::Error;
use crate::{Progress, Solver};

/// Receives one line of the log, without its line end.
pub type dikin_log_callback = Option<unsafe extern "C" fn(line: *const c_char, data: *mut c_void)>;

/// Receives the state of a solve, and returns 0 to go on or anything else to cancel.
pub type dikin_progress_callback =
    Option<unsafe extern "C" fn(progress: *const Progress, data: *mut c_void) -> i32>;

/// The caller's pointer, which is only ever handed back.
#[derive(Clone, Copy, Debug)]
pub(super) struct CallerData(pub *mut c_void);

// SAFETY: callbacks run on the thread that calls `dikin_solve`, which the caller chooses.
unsafe impl Send for CallerData {}
unsafe impl Sync for CallerData {}

impl CallerData {
    /// A method, so that a closure captures the wrapper and not its field.
    pub(super) fn pointer(self) -> *mut c_void {
        self.0
    }
}

/// Sends the log to `callback`, with `data`; null removes it. It runs on the thread that calls
/// dikin_solve, must return normally, and must not use this solver.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dikin_solver_set_log_callback(
    solver: *mut Solver,
    callback: dikin_log_callback,
    data: *mut c_void,
) -> i32 {
    guard(|| {
        let (solver, data) = (unsafe { borrow_mut(solver, "solver") }?, CallerData(data));
        match callback {
            Some(callback) => solver.set_log(move |line| {
                let line = CString::new(line).unwrap_or_default();
                unsafe { callback(line.as_ptr(), data.pointer()) }
            }),
            None => solver.callbacks.log = None,
        }
        Ok(())
    })
}

/// Calls `callback`, with `data`, after each iteration and up to ten times a second within a long
/// one; null removes it. A cancelled solve keeps its best point. The log callback's rules apply.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dikin_solver_set_progress_callback(
    solver: *mut Solver,
    callback: dikin_progress_callback,
    data: *mut c_void,
) -> i32 {
    guard(|| {
        let (solver, data) = (unsafe { borrow_mut(solver, "solver") }?, CallerData(data));
        match callback {
            Some(callback) => {
                solver.set_progress(move |state| unsafe { callback(state, data.pointer()) == 0 });
            }
            None => solver.callbacks.progress = None,
        }
        Ok(())
    })
}

type Quantity = (&'static str, fn(&Progress) -> f64);

const QUANTITIES: [Quantity; 11] = [
    ("iteration", |state| state.iteration as f64),
    ("cg_iterations", |state| state.cg_iterations as f64),
    ("seconds", |state| state.seconds),
    ("objective", |state| state.objective),
    ("dual_objective", |state| state.dual_objective),
    ("gap", |state| state.gap),
    ("primal_residual", |state| state.primal_residual),
    ("dual_residual", |state| state.dual_residual),
    ("primal_step", |state| state.primal_step),
    ("dual_step", |state| state.dual_step),
    ("condition", |state| state.condition),
];

/// Gives the quantity `name`: iteration, cg_iterations, seconds, objective, dual_objective, gap,
/// primal_residual, dual_residual, primal_step, dual_step, or condition (of the Schur matrix, with
/// the option report_condition). What the running method does not have is NaN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dikin_progress_get(
    progress: *const Progress,
    name: *const c_char,
    value: *mut f64,
) -> i32 {
    guard(|| unsafe {
        let (progress, name) = (borrow(progress, "progress")?, string(name, "name")?);
        let (_, read) = QUANTITIES.iter().find(|quantity| quantity.0 == name).ok_or_else(|| {
            let names = QUANTITIES.map(|quantity| quantity.0).join(", ");
            Error::argument(format!("name is '{name}'; the quantities are {names}"))
        })?;
        *borrow_mut(value, "value")? = read(progress);
        Ok(())
    })
}
