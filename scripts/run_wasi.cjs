// Runs a WebAssembly program under Node's WASI, and exits as it does.

const { readFileSync } = require("node:fs");
const { WASI } = require("node:wasi");

const args = process.argv.slice(2);
const wasi = new WASI({ version: "preview1", args, returnOnExit: false });
const program = new WebAssembly.Module(readFileSync(args[0]));
wasi.start(new WebAssembly.Instance(program, { wasi_snapshot_preview1: wasi.wasiImport }));
