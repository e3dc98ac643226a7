//! A weighted mean that is summed term by term.

#[derive(Clone, Copy, Default)]
pub struct Mean {
    sum: f64,
    pub weight: f64,
}

impl Mean {
    #[inline(always)]
    pub fn add(&mut self, value: f64, weight: f64) {
        self.sum += weight * value;
        self.weight += weight;
    }

    /// Zero when there are no terms.
    #[inline(always)]
    pub fn value(self) -> f64 {
        if self.weight > 0.0 { self.sum / self.weight } else { 0.0 }
    }
}
