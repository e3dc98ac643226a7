//! H-infinity synthesis, analysis and norms.

use super::*;
use crate::control::hinf::system_norm;
use crate::{Controller, Design, Plant, Solver};

/// The order of a controller with as many states as its plant.
pub const DIKIN_FULL_ORDER: i64 = -1;

/// Designs a controller with `order` states, or DIKIN_FULL_ORDER, under the solver's options and
/// callbacks. Finding none is a verdict, not an error. The caller frees `*design`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dikin_hinf_synthesise(
    solver: *mut Solver,
    plant: *const Plant,
    order: i64,
    design: *mut *mut Design,
) -> i32 {
    guard(|| unsafe {
        put_new(design, "design", || {
            let order = (order != DIKIN_FULL_ORDER).then(|| natural(order, "order")).transpose()?;
            borrow_mut(solver, "solver")?.synthesise(borrow(plant, "plant")?, order)
        })
    })
}

/// Finds the least gamma that can be proved for the controller dxk/dt = Ak xk + Bk y,
/// u = Ck xk + Dk y. For a static gain, Ak, Bk and Ck are empty. The caller frees `*design`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dikin_hinf_analyse(
    solver: *mut Solver,
    plant: *const Plant,
    ak: *const f64,
    ak_rows: i64,
    ak_columns: i64,
    bk: *const f64,
    bk_rows: i64,
    bk_columns: i64,
    ck: *const f64,
    ck_rows: i64,
    ck_columns: i64,
    dk: *const f64,
    dk_rows: i64,
    dk_columns: i64,
    design: *mut *mut Design,
) -> i32 {
    guard(|| unsafe {
        put_new(design, "design", || {
            let parts = [
                [dense(ak, ak_rows, ak_columns, "ak")?, dense(bk, bk_rows, bk_columns, "bk")?],
                [dense(ck, ck_rows, ck_columns, "ck")?, dense(dk, dk_rows, dk_columns, "dk")?],
            ];
            let controller =
                Controller::from_parts(&parts.map(|row| row.map(|part| Some(part.to_owned()))))?;
            borrow_mut(solver, "solver")?.analyse(borrow(plant, "plant")?, &controller)
        })
    })
}

/// Gives the gamma that a controller could reach if it measured the uncertainty (gain scheduling):
/// a convex problem. It is infinite if no such controller was found.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dikin_hinf_scheduling_bound(
    solver: *mut Solver,
    plant: *const Plant,
    gamma: *mut f64,
) -> i32 {
    guard(|| unsafe {
        let gamma = borrow_mut(gamma, "gamma")?;
        *gamma = borrow_mut(solver, "solver")?.scheduling_bound(borrow(plant, "plant")?)?;
        Ok(())
    })
}

/// Gives the H-infinity norm of C (sI - A)^-1 B + D, rounded up by about one part in a million,
/// and the frequency of the peak. The norm is infinite unless A is stable. An empty D is zero.
/// Either output may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dikin_hinf_norm(
    a: *const f64,
    a_rows: i64,
    a_columns: i64,
    b: *const f64,
    b_rows: i64,
    b_columns: i64,
    c: *const f64,
    c_rows: i64,
    c_columns: i64,
    d: *const f64,
    d_rows: i64,
    d_columns: i64,
    norm: *mut f64,
    frequency: *mut f64,
) -> i32 {
    guard(|| unsafe {
        let peak = system_norm([
            dense(a, a_rows, a_columns, "a")?,
            dense(b, b_rows, b_columns, "b")?,
            dense(c, c_rows, c_columns, "c")?,
            dense(d, d_rows, d_columns, "d")?,
        ])?;
        put(norm, peak.0);
        put(frequency, peak.1);
        Ok(())
    })
}
