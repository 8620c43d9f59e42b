//! The peers that are Python libraries, in processes of their own.

use crate::cell::Cell;
use crate::layout::Layout;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};

/// A worker with all instruction sets, and one held to AVX2.
pub struct Python([Child; 2]);

impl Python {
    pub fn start() -> Self {
        Self(["", "X86_V4 AVX512_ICL AVX512_SPR"].map(|disabled| {
            Command::new(std::env::var("PYTHON").unwrap_or_else(|_| "python3".into()))
                .arg("benches/peers/worker.py")
                .envs([("NPY_DISABLE_CPU_FEATURES", disabled), ("POLARS_MAX_THREADS", "1")])
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()
                .expect("Python runs; `make bench` sets it up")
        }))
    }

    pub fn run_arrays(
        &mut self,
        peer: &str,
        avx2_only: bool,
        cell: &Cell,
        input: &[u8],
        offsets: &[usize],
        output: &mut [u8],
    ) -> Option<f64> {
        let dtype = match cell.layout {
            Layout::U16 => "u2",
            layout => ["u4", "u8", "f4", "f8", "u4,u4", "u8,u8"].get(layout as usize)?,
        };
        let is_ragged = matches!(cell.operation, "varied" | "ragged");
        if peer == "numpy" && (is_ragged || cell.layout.is_pair()) {
            return None;
        }
        let offsets: Vec<u8> = offsets.iter().flat_map(|&at| (at as u64).to_le_bytes()).collect();
        let request = format!("{peer} {} {dtype} {}", cell.operation, cell.k);
        self.ask(avx2_only, &request, &[input, &offsets], output)
    }

    /// Has a peer sort a table, and writes the sorted row indices to `output`.
    pub fn run_table(
        &mut self,
        peer: &str,
        types: &str,
        columns: &[Vec<u8>],
        output: &mut [u8],
    ) -> Option<f64> {
        let columns: Vec<_> = columns.iter().map(Vec::as_slice).collect();
        self.ask(false, &format!("{peer} table {types} 0"), &columns, output)
    }

    /// The nanoseconds that the request took, unless the peer cannot do it.
    fn ask(
        &mut self,
        avx2_only: bool,
        request: &str,
        inputs: &[&[u8]],
        output: &mut [u8],
    ) -> Option<f64> {
        let worker = &mut self.0[usize::from(avx2_only)];
        let (requests, mut replies) =
            (worker.stdin.as_mut()?, BufReader::new(worker.stdout.as_mut()?));
        let sizes: Vec<_> = inputs.iter().map(|input| input.len().to_string()).collect();
        let mut exchange = || {
            writeln!(requests, "{request} {}", sizes.join(" "))?;
            inputs.iter().try_for_each(|input| requests.write_all(input))?;
            let mut reply = String::new();
            replies.read_line(&mut reply)?;
            let numbers: Vec<usize> = reply.split_whitespace().flat_map(str::parse).collect();
            let [nanoseconds, bytes] = numbers[..] else {
                return Err(std::io::Error::other(reply));
            };
            replies.read_exact(&mut output[..bytes]).map(|()| nanoseconds as f64)
        };
        Some(exchange().expect("Python answers")).filter(|&nanoseconds| nanoseconds > 0.0)
    }
}

impl Drop for Python {
    fn drop(&mut self) {
        // Waiting closes the pipe, which ends the worker.
        self.0.iter_mut().for_each(|worker| _ = worker.wait());
    }
}
