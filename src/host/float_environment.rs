//! Keeps the library's arithmetic out of the caller's floating-point flags, traps and modes.

use core::cell::Cell;

/// Whether [`FloatEnvironment`] knows this processor. Elsewhere no step may compute with floats.
pub const HAS_QUIET_FLOATS: bool = cfg!(any(x86_vectors, neon_vectors));

/// While this lives, the thread has the default modes and no trap. New threads start alike.
pub struct FloatEnvironment {
    callers: Cell<registers::State>,
}

impl FloatEnvironment {
    /// Runs `body` in the default environment, and then puts the caller's back, flags included.
    #[inline(always)]
    pub fn quiet<R>(body: impl FnOnce(&Self) -> R) -> R {
        /// The compiler takes arithmetic to have no effects, and would move it past the switch.
        #[inline(never)]
        fn apart<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        let environment = Self { callers: Cell::new(registers::enter_default()) };
        apart(|| body(&environment))
    }

    /// Runs the caller's own code in its environment. What that changes there is kept.
    #[inline(never)]
    pub fn as_caller<R>(&self, callback: impl FnOnce() -> R) -> R {
        registers::restore(self.callers.get());
        let result = callback();
        self.callers.set(registers::enter_default());
        result
    }
}

impl Drop for FloatEnvironment {
    #[inline(always)]
    fn drop(&mut self) {
        registers::restore(self.callers.get());
    }
}

/// Writing a register is slow and reading it is not, so each is written only if it differs.
#[cfg(x86_vectors)]
mod registers {
    use core::arch::asm;

    /// MXCSR. The library never uses the x87 unit.
    pub type State = u32;
    const FLAGS: State = 0x3F;
    const DEFAULT: State = 0x1F80;

    #[inline(always)]
    fn read() -> State {
        let mut state = 0;
        // SAFETY: the instruction writes these four bytes and nothing else.
        unsafe { asm!("stmxcsr [{}]", in(reg) &mut state, options(nostack, preserves_flags)) };
        state
    }

    #[inline(always)]
    fn write(state: State) {
        // SAFETY: this is the default, or a state that the thread had on entering the library and
        // gets back on leaving it. No arithmetic of the library's runs in the latter.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &state, options(nostack)) };
    }

    #[inline(always)]
    pub fn enter_default() -> State {
        let state = read();
        if state & !FLAGS != DEFAULT {
            write(DEFAULT);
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

#[cfg(neon_vectors)]
mod registers {
    use core::arch::asm;

    /// FPCR, whose default is 0, and FPSR.
    pub type State = (u64, u64);

    #[inline(always)]
    fn read() -> State {
        let (control, status);
        // SAFETY: reading these registers has no effect.
        unsafe { asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) control, out(reg) status) };
        (control, status)
    }

    #[inline(always)]
    fn write((control, status): State) {
        // SAFETY: this is the default, or a state that the thread had on entering the library and
        // gets back on leaving it. No arithmetic of the library's runs in the latter.
        unsafe { asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) control, in(reg) status) };
    }

    #[inline(always)]
    pub fn enter_default() -> State {
        let state = read();
        if state.0 != 0 {
            write((0, 0));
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
    #[derive(Clone, Copy)]
    pub struct State;

    pub fn enter_default() -> State {
        State
    }

    pub fn restore(_: State) {}
}
