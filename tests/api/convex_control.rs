//! The convex control calls on plants whose damping is a small difference of large entries.

use std::ffi::{CString, c_void};
use std::ptr::null_mut;

use dikin::Status;
use faer::{Mat, mat};

use crate::player::raw::*;

struct Calls(*mut c_void);

fn flat(matrix: &Mat<f64>) -> Vec<f64> {
    matrix.col_iter().flat_map(|column| column.iter().copied()).collect()
}

impl Calls {
    fn new(period: f64) -> Self {
        let (mut solver, value) = (null_mut(), CString::new(period.to_string()).unwrap());
        unsafe {
            assert_eq!(dikin_solver_new(&mut solver), 0);
            if period > 0.0 {
                assert_eq!(dikin_solver_set(solver, c"control_period".as_ptr(), value.as_ptr()), 0);
            }
        }
        Self(solver)
    }

    /// For plants of order 2.
    fn lyapunov(&self, a: &Mat<f64>) -> (i32, Mat<f64>) {
        let (mut p, mut status, columns) = ([0.0; 4], -1, a.ncols() as i64);
        let (a, out) = (flat(a), p.as_mut_ptr());
        let code =
            unsafe { dikin_control_lyapunov(self.0, a.as_ptr(), 2, columns, out, 4, &mut status) };
        assert_eq!(code, 0);
        (status, Mat::from_fn(2, 2, |i, j| p[i + 2 * j]))
    }

    #[rustfmt::skip]
    fn gain(&self, a: &Mat<f64>, b: [f64; 2], c: [f64; 2]) -> (i32, f64, Mat<f64>) {
        let (a, mut bound, mut p, mut status) = (flat(a), 0.0, [0.0; 4], -1);
        let code = unsafe {
            dikin_control_gain_bound(
                self.0, a.as_ptr(), 2, 2, b.as_ptr(), 2, 1, c.as_ptr(), 1, 2, &0.0, 1, 1,
                &mut bound, p.as_mut_ptr(), 4, &mut status,
            )
        };
        assert_eq!(code, 0);
        (status, bound, Mat::from_fn(2, 2, |i, j| p[i + 2 * j]))
    }
}

impl Drop for Calls {
    fn drop(&mut self) {
        unsafe { dikin_solver_free(self.0) }
    }
}

const OPTIMAL: i32 = Status::Optimal as i32;
const INFEASIBLE: i32 = Status::Infeasible as i32;

/// x'' + 2 `damping` x' + x = u, in the states [1 3; 1 4] (x, x').
fn resonance(damping: f64) -> Mat<f64> {
    mat![[-13.0, 10.0], [-17.0, 13.0]] + mat![[6.0, -6.0], [8.0, -8.0]] * damping
}

#[test]
fn a_lightly_damped_plant_in_skewed_states_has_its_lyapunov_matrix() {
    for damping in [1e-4, 1e-5, 3e-6, 1e-6] {
        let a = resonance(damping);
        let (status, p) = Calls::new(0.0).lyapunov(&a);
        assert_eq!(status, OPTIMAL, "{damping}");
        // The least P solves A'P + P A = -s I. For order 2 that has a closed form.
        let adjugate = mat![[a[(1, 1)], -a[(0, 1)]], [-a[(1, 0)], a[(0, 0)]]];
        let least = (Mat::<f64>::identity(2, 2) + adjugate.transpose() * &adjugate)
            * (a.norm_max() / (4.0 * damping));
        assert!((&p - &least).norm_max() < 1e-5 * least.norm_max(), "{damping}: {p:?}");
        let fall = -(a.transpose() * &p + &p * &a);
        assert!(fall[(0, 0)] > 0.0 && fall[(0, 0)] * fall[(1, 1)] > fall[(0, 1)].powi(2));
    }
}

#[test]
fn light_damping_is_told_from_none() {
    for damping in [1e-6, 1e-7] {
        let a = resonance(damping);
        assert_ne!(Calls::new(0.0).lyapunov(&a).0, INFEASIBLE, "{damping}");
        assert_ne!(Calls::new(0.0).lyapunov(&faer::concat![[&a, &a * 2.0]]).0, INFEASIBLE);
        assert_ne!(Calls::new(0.0).gain(&a, [3.0, 4.0], [4.0, -3.0]).0, INFEASIBLE, "{damping}");
        let turn = resonance(0.0) * (1.0 - damping);
        assert_ne!(Calls::new(1.0).lyapunov(&turn).0, INFEASIBLE, "{damping}");
    }
    for damping in [0.0, -1e-3] {
        assert_eq!(Calls::new(0.0).lyapunov(&resonance(damping)).0, INFEASIBLE, "{damping}");
    }
}

#[test]
fn the_gain_of_a_lightly_damped_plant_is_its_peak() {
    for damping in [1e-4, 1e-5, 1e-6] {
        let (status, bound, p) = Calls::new(0.0).gain(&resonance(damping), [3.0, 4.0], [4.0, -3.0]);
        assert_eq!(status, OPTIMAL, "{damping}");
        assert!((2.0 * damping * bound - 1.0).abs() < 1e-5, "{damping}: {bound}");
        // The storage function is x^2 + x'^2, as the damping vanishes.
        assert!((p - mat![[17.0, -13.0], [-13.0, 10.0]]).norm_max() < 0.1, "{damping}");
    }
}

#[test]
fn fast_sampling_keeps_the_decay_rate() {
    for period in [1e-2_f64, 1e-3, 1e-4] {
        let a = mat![[2.0, 1.0], [-2.0, -1.0]] * (-period).exp()
            + mat![[-1.0, -1.0], [2.0, 2.0]] * (-2.0 * period).exp();
        let (calls, a, mut rate, mut status) = (Calls::new(period), flat(&a), 0.0, -1);
        let code = unsafe {
            dikin_control_decay_rate(
                calls.0,
                a.as_ptr(),
                2,
                2,
                &mut rate,
                null_mut(),
                0,
                &mut status,
            )
        };
        assert_eq!((code, status), (0, OPTIMAL), "{period}");
        assert!((rate - 1.0).abs() < 1e-5, "{period}: {rate}");
    }
}
