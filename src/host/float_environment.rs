//! Keeps the library's arithmetic out of the caller's floating-point flags, traps and modes.

use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Whether [`FloatEnvironment`] can switch this target's registers. If not, no step may compute with
/// floats, since that could trap or set the caller's flags.
pub const HAS_QUIET_FLOATS: bool = cfg!(any(x86_vectors, neon_vectors));

/// While this lives, the thread has the default floating-point modes, with all traps off. The library's
/// own threads each make one too.
pub struct FloatEnvironment {
    /// The caller's saved registers. They are atomic because a comparator may run on several threads,
    /// which all switch to them.
    callers: [AtomicU32; registers::COUNT],
}

impl FloatEnvironment {
    /// Runs `body` in the default environment, and then puts the caller's back, flags included.
    #[inline(always)]
    pub fn quiet<R>(body: impl FnOnce(&Self) -> R) -> R {
        /// A call that is not inlined. The compiler assumes that arithmetic has no side effects, and
        /// would otherwise move it past the switch of environment.
        #[inline(never)]
        fn outlined<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        let environment = Self { callers: registers::enter_default().map(AtomicU32::new) };
        outlined(|| body(&environment))
    }

    /// Runs a callback of the caller's in the caller's environment. Any change that it makes there is
    /// kept.
    #[inline(always)]
    pub fn as_caller<R>(this: Option<&Self>, callback: impl FnOnce() -> R) -> R {
        let before = this.map(|this| (this, this.enter_callers()));
        let result = callback();
        if let Some((this, before)) = before {
            this.leave_callers(before);
        }
        result
    }

    #[inline(never)]
    fn enter_callers(&self) -> registers::State {
        let state = self.callers.each_ref().map(|register| register.load(Relaxed));
        registers::restore(state);
        state
    }

    #[inline(never)]
    fn leave_callers(&self, before: registers::State) {
        let after = registers::enter_default();
        // Store only after a change. A store for every comparison would bounce the cache line between
        // threads.
        if after != before {
            self.callers.iter().zip(after).for_each(|(slot, value)| slot.store(value, Relaxed));
        }
    }
}

impl Drop for FloatEnvironment {
    #[inline(always)]
    fn drop(&mut self) {
        registers::restore(self.callers.each_mut().map(|register| *register.get_mut()));
    }
}

/// The floating-point control register of x86. Writing it is slow and reading it is not, so it is written
/// only if it has to change.
#[cfg(x86_vectors)]
mod registers {
    use core::arch::asm;

    /// MXCSR. The library never uses the x87 unit.
    pub type State = [u32; COUNT];
    pub const COUNT: usize = 1;
    /// The sticky exception flags, which record events and change no result.
    const FLAGS: u32 = 0x3F;
    /// Round to nearest, keep subnormals, and mask all exceptions.
    const DEFAULT: u32 = 0x1F80;

    #[inline(always)]
    fn read() -> u32 {
        let mut state = 0;
        // SAFETY: the instruction writes these four bytes and nothing else.
        unsafe { asm!("stmxcsr [{}]", in(reg) &mut state, options(nostack, preserves_flags)) };
        state
    }

    #[inline(always)]
    fn write(state: u32) {
        // SAFETY: this is the default, or a state that the thread had on entering the library and
        // gets back on leaving it. No arithmetic of the library's runs in the latter.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &state, options(nostack)) };
    }

    /// Switches to the default modes, and returns the previous state.
    #[inline(always)]
    pub fn enter_default() -> State {
        let state = read();
        if state & !FLAGS != DEFAULT {
            write(DEFAULT);
        }
        [state]
    }

    #[inline(always)]
    pub fn restore([state]: State) {
        if read() != state {
            write(state);
        }
    }
}

#[cfg(neon_vectors)]
mod registers {
    use core::arch::asm;

    /// FPCR, whose default is 0, and FPSR. The upper half of each is reserved.
    pub type State = [u32; COUNT];
    pub const COUNT: usize = 2;

    #[inline(always)]
    fn read() -> State {
        let (control, status): (u64, u64);
        // SAFETY: reading these registers has no effect.
        unsafe { asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) control, out(reg) status) };
        [control as u32, status as u32]
    }

    #[inline(always)]
    fn write(state: State) {
        let [control, status] = state.map(u64::from);
        // SAFETY: this is the default, or a state that the thread had on entering the library and
        // gets back on leaving it. No arithmetic of the library's runs in the latter.
        unsafe { asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) control, in(reg) status) };
    }

    /// Switches to the default modes, and returns the previous state.
    #[inline(always)]
    pub fn enter_default() -> State {
        let state = read();
        if state[0] != 0 {
            write([0, 0]);
        }
        state
    }

    #[inline(always)]
    pub fn restore(state: State) {
        if read() != state {
            write(state);
        }
    }
}

#[cfg(not(any(x86_vectors, neon_vectors)))]
mod registers {
    pub type State = [u32; COUNT];
    pub const COUNT: usize = 0;

    pub fn enter_default() -> State {
        []
    }

    pub fn restore(_: State) {}
}

/// The floating-point modes that the library never uses, and so leaves alone: the x87 control word. A thread
/// that a call starts inherits the caller's. An executor's thread has to be given them, for any comparator.
#[derive(Clone, Copy, PartialEq)]
pub struct InheritedModes(u16);

impl InheritedModes {
    /// The modes of this thread.
    pub fn get() -> Self {
        let mut _word = 0u16;
        #[cfg(x86_vectors)]
        // SAFETY: the instruction writes these two bytes and nothing else.
        unsafe {
            core::arch::asm!("fnstcw [{}]", in(reg) &mut _word, options(nostack, preserves_flags))
        };
        Self(_word)
    }

    /// Gives this thread these modes.
    pub fn set(self) {
        #[cfg(x86_vectors)]
        if self != Self::get() {
            // SAFETY: this is a control word that some thread had, and the library has no x87 arithmetic.
            unsafe { core::arch::asm!("fldcw [{}]", in(reg) &self.0, options(nostack)) };
        }
    }
}
