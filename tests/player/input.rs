//! Turns bytes into arguments. Most are plausible, so that a game gets as far as solving; the rest
//! are anything that C can pass without lying about the length of an array.

use std::any::Any;
use std::ffi::{CString, c_char};
use std::ptr::null_mut;

const WILD_INTEGERS: [i64; 10] = [-1, -2, 0, 1, 5, 9, 1 << 36, 1 << 62, i64::MAX, i64::MIN];
const WILD_NUMBERS: [f64; 10] =
    [f64::NAN, f64::INFINITY, f64::MAX, 1e300, 1e154, 1e20, 1e12, 1e-12, 1e-160, 5e-324];

/// The entries, the rows and the columns.
pub type Matrix = (*const f64, i64, i64);

pub struct Input<'a> {
    bytes: std::slice::Iter<'a, u8>,
    /// The factor on all plausible numbers.
    pub unit: f64,
    /// What the pointers that have been handed out point to.
    kept: Vec<Box<dyn Any>>,
}

impl<'a> Input<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes: bytes.iter(), unit: 1.0, kept: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.len() == 0
    }

    fn byte(&mut self) -> u8 {
        self.bytes.next().copied().unwrap_or(0)
    }

    pub fn rarely(&mut self) -> bool {
        self.byte() >= 254
    }

    pub fn below(&mut self, end: i64) -> i64 {
        i64::from(self.byte()) % end.max(1)
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as i64) as usize].clone()
    }

    pub fn integer(&mut self, plausible: i64) -> i64 {
        if self.rarely() { self.pick(&WILD_INTEGERS) } else { plausible }
    }

    pub fn index(&mut self, count: i64) -> i64 {
        let plausible = self.below(count);
        self.integer(plausible)
    }

    pub fn size(&mut self, most: i64) -> i64 {
        self.index(most).wrapping_add(1)
    }

    pub fn kind(&mut self, kinds: i64) -> i32 {
        self.index(kinds) as i32
    }

    /// The count to go with an array of this length.
    pub fn count(&mut self, length: i64) -> i64 {
        if self.rarely() { self.pick(&[0, -1, length - 1, i64::MAX]) } else { length }
    }

    pub fn number(&mut self) -> f64 {
        match self.byte() {
            255 => f64::from_le_bytes([(); 8].map(|()| self.byte())),
            253.. => self.pick(&WILD_NUMBERS) * self.pick(&[1.0, -1.0]),
            byte => self.unit * [0.0, 1.0, -1.0, 0.0, 2.0, 0.5, -3.0, 0.1][usize::from(byte % 8)],
        }
    }

    pub fn positive(&mut self) -> f64 {
        if self.rarely() { self.number() } else { self.number().abs() + self.unit }
    }

    /// An array of what `entry` makes, or rarely null.
    pub fn array<T: 'static>(
        &mut self,
        length: i64,
        mut entry: impl FnMut(&mut Self) -> T,
    ) -> *mut T {
        let values = (0..length).map(|_| entry(self)).collect();
        self.keep(values)
    }

    fn keep<T: 'static>(&mut self, mut values: Vec<T>) -> *mut T {
        let pointer = values.as_mut_ptr();
        self.kept.push(Box::new(values));
        if self.rarely() { null_mut() } else { pointer }
    }

    pub fn numbers(&mut self, length: i64) -> *const f64 {
        self.array(length, Self::number)
    }

    pub fn indices(&mut self, length: i64, count: i64) -> *const i64 {
        self.array(length, |input| input.index(count))
    }

    pub fn outputs<T: Default + 'static>(&mut self, length: i64) -> *mut T {
        self.array(length, |_| T::default())
    }

    pub fn output<T: Default + 'static>(&mut self) -> *mut T {
        self.outputs(1)
    }

    /// Lower bounds for the `side` -1, and upper ones for 1.
    pub fn bounds(&mut self, length: i64, side: f64) -> *const f64 {
        self.array(length, |input| match input.below(4) {
            0 => side * f64::INFINITY,
            1 => input.number(),
            _ => side * input.number().abs(),
        })
    }

    pub fn matrix(&mut self, rows: i64, columns: i64) -> Matrix {
        if self.rarely() {
            let (rows, columns) = (self.pick(&WILD_INTEGERS), self.pick(&[0, 0, 1, -1]));
            let fits = i128::from(rows) * i128::from(columns) <= 9;
            let (rows, columns) = if fits { (rows, columns) } else { (0, 1 << 20) };
            let (rows, columns) = self.pick(&[(rows, columns), (columns, rows)]);
            return (self.numbers(9), rows, columns);
        }
        (self.numbers(rows * columns), rows, columns)
    }

    /// `copies` symmetric matrices side by side, with `shift` units more on their diagonals.
    pub fn symmetric(&mut self, order: i64, copies: i64, shift: f64) -> Matrix {
        let (n, mut values) = (order as usize, Vec::new());
        for _ in 0..copies {
            let first = values.len();
            for (i, j) in (0..n).flat_map(|j| (0..n).map(move |i| (i, j))) {
                let value = if i < j { values[first + j + i * n] } else { self.number() };
                values.push(value + if i == j { shift * self.unit } else { 0.0 });
            }
        }
        (self.keep(values), order, order * copies)
    }

    /// One of `choices`, or rarely any bytes.
    pub fn text(&mut self, choices: &[&str]) -> *const c_char {
        let wild = |input: &mut Self| (0..input.below(6)).map(|_| input.byte().max(1)).collect();
        let bytes = if self.rarely() { wild(self) } else { Vec::from(self.pick(choices)) };
        self.exact_text(bytes)
    }

    pub fn exact_text(&mut self, bytes: impl Into<Vec<u8>>) -> *const c_char {
        self.keep(CString::new(bytes).unwrap().into_bytes_with_nul()).cast()
    }
}
