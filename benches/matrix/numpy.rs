//! NumPy as a peer, in a process of its own.

use crate::cell::Cell;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};

pub struct Numpy(Child);

impl Numpy {
    pub fn start(avx2_only: bool) -> Self {
        let python = std::env::var("PYTHON").unwrap_or_else(|_| "python3".into());
        let mut command = Command::new(python);
        command.arg("benches/peers/numpy_worker.py").stdin(Stdio::piped()).stdout(Stdio::piped());
        if avx2_only {
            command.env("NPY_DISABLE_CPU_FEATURES", "X86_V4 AVX512_ICL AVX512_SPR");
        }
        Self(command.spawn().expect("Python runs; `make bench` sets it up"))
    }

    /// Runs the cell's operation on `input`, and returns the nanoseconds that it took.
    pub fn run(&mut self, cell: &Cell, input: &[u8], output: &mut [u8]) -> std::io::Result<f64> {
        let dtype = ["uint32", "uint64", "float32", "float64"][cell.layout as usize];
        let (requests, replies) = (self.0.stdin.as_mut(), self.0.stdout.as_mut());
        let (requests, mut replies) =
            (requests.expect("piped"), BufReader::new(replies.expect("piped")));
        writeln!(requests, "{} {dtype} {} {} {}", cell.operation, cell.len, input.len(), cell.k())?;
        requests.write_all(input)?;
        let mut nanoseconds = String::new();
        replies.read_line(&mut nanoseconds)?;
        replies.read_exact(output)?;
        nanoseconds.trim().parse().map_err(std::io::Error::other)
    }
}

impl Drop for Numpy {
    fn drop(&mut self) {
        // Waiting closes the pipe, which ends the worker.
        let _ = self.0.wait();
    }
}
