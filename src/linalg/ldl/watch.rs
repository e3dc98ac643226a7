//! Lets the caller end a long analysis or factorisation.

/// The operations between two questions: a few milliseconds at most. Small work asks none.
pub const WORK_BETWEEN_QUESTIONS: usize = 1 << 22;

/// Gets the bytes that the factor is known to need so far, and returns whether to go on.
pub type Proceed<'a> = dyn FnMut(f64) -> bool + 'a;

pub(super) struct Watch<'a, 'b> {
    proceed: &'a mut Proceed<'b>,
    work: usize,
    pub bytes: f64,
}

impl<'a, 'b> Watch<'a, 'b> {
    pub fn new(proceed: &'a mut Proceed<'b>) -> Self {
        Self { proceed, work: 0, bytes: 0.0 }
    }

    /// Counts operations, and asks now and then. Returns nothing when the work must end.
    #[inline(always)]
    pub fn count(&mut self, work: usize) -> Option<()> {
        self.work += work;
        if self.work < WORK_BETWEEN_QUESTIONS { Some(()) } else { self.ask() }
    }

    #[cold]
    fn ask(&mut self) -> Option<()> {
        self.work = 0;
        (self.proceed)(self.bytes).then_some(())
    }
}
