//! A user's crate, which Cargo builds without optimisation. That must need no more than 256 KiB of stack.

use apsort::{Key, Options, Table};

fn sort_all<K: Key + PartialOrd>(key: fn(u64) -> K) {
    for (len, shift) in [(12, 0), (60, 0), (250, 0), (3000, 0), (3000, 52), (40_000, 0), (40_000, 49)] {
        let keys: Vec<K> = (0..len).map(|row: u64| key(row.pow(3).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> shift)).collect();
        for options in [Options::new, || Options::new().stable(), || Options::new().no_workspace()] {
            let (mut bare, mut paired, mut values) = (keys.clone(), keys.clone(), keys.clone());
            Table::new(&mut bare).sort(options());
            Table::new(&mut paired).column(&mut values).unwrap().sort(options());
            let mut indices = vec![0u32; keys.len()];
            apsort::argsort(&keys, &mut indices, options()).unwrap();
            assert!(bare.is_sorted() && paired == bare && values == bare);
            assert!(indices.iter().map(|&index| keys[index as usize]).eq(bare));
        }
    }
}

fn main() {
    let sort = || {
        sort_all(|bits| bits);
        sort_all(|bits| bits as u32);
        sort_all(|bits| bits as i64 as f64);
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(sort).unwrap().join().unwrap();
    println!("sorted");
}
