//! Random keys and random calls.

use super::c_api::*;
use super::case::{Case, Operation};
use super::executors::Host;
use super::guarded::Placement;
use super::patterns::{self, Random};

/// Keys of a named pattern, as the bits of any key type.
pub fn keys(key_type: KeyType, pattern: &str, len: usize, random: &mut Random) -> Vec<u128> {
    let keys = patterns::generate(pattern, len, key_type.bits().min(64), random);
    let spread =
        if key_type.bits() > 64 { random.pick(&[1, 1 << 64, 1 << 37, (1 << 64) + 1]) } else { 1 };
    keys.into_iter().map(|key| u128::from(key) * spread).collect()
}

/// The ends of a type's range and the values round its sign change; for floats, also infinities
/// and NaNs of both signs.
pub fn edge_keys(key_type: KeyType) -> Vec<u128> {
    let sign = 1 << (key_type.bits() - 1);
    let mut magnitudes = vec![0, 1, sign - 2, sign - 1];
    magnitudes.extend(
        key_type.infinity().into_iter().flat_map(|infinity| [infinity - 1, infinity, infinity + 1]),
    );
    magnitudes.into_iter().flat_map(|magnitude| [magnitude, magnitude | sign]).collect()
}

/// Any pattern, perhaps moved across an edge of the type, perhaps with edge values mixed in.
pub fn any_keys(key_type: KeyType, len: usize, random: &mut Random) -> Vec<u128> {
    let mut keys = keys(key_type, random.pick(&patterns::all()), len, random);
    let edges = edge_keys(key_type);
    if random.below(3) == 0 {
        let offset = random.pick(&edges).wrapping_sub(random.below(len + 1) as u128);
        keys.iter_mut().for_each(|key| *key = key.wrapping_add(offset));
    }
    for _ in 0..random.pick(&[0, 0, 0, 1, 3, len / 4]).min(len) {
        keys[random.below(len)] = random.pick(&edges);
    }
    keys
}

pub fn any_order(random: &mut Random) -> u32 {
    random.pick(&[0, DESCENDING])
        | random.pick(&[0, 0, NAN_FIRST])
        | random.pick(&[0, 0, ZEROS_EQUAL])
}

/// Any valid call on `len` elements, with at most about `max_bytes` of data.
pub fn any_case(len: usize, max_bytes: usize, random: &mut Random) -> Case {
    let key_type = if random.below(2) == 0 {
        random.pick(&KeyType::ALL)
    } else {
        random.pick(&[KeyType::U32, KeyType::U64, KeyType::F32, KeyType::I64])
    };
    let mut case = Case::of(key_type);
    let room = (max_bytes / len.max(1)).max(8);
    let size = |random: &mut Random| {
        let any = 1 + random.below(140);
        random.pick(&[1, 2, 3, 4, 4, 8, 8, 12, 16, 56, 64, 300, 5000, any, any]).min(room)
    };
    match random.below(7) {
        0 => case.padding = (key_type.size(), 0),
        1 => case.padding = (random.below(4), size(random)),
        2 => case.columns = vec![size(random)],
        3 => {
            case.padding = (random.below(2), random.below(6));
            case.columns = (0..1 + random.below(4)).map(|_| size(random)).collect();
        }
        _ => {}
    }
    case.placement = random.pick(&[
        Placement::Back,
        Placement::Back,
        Placement::Front(0),
        Placement::Front(0),
        Placement::Front(16),
        Placement::Front(1),
    ]);
    let inside = random.below(len + 1);
    let k = random.pick(&[0, 1, len.saturating_sub(1), len, len / 100, inside, inside]).min(len);
    case.operation = match random.below(9) {
        0 => Operation::PartialSort(k),
        1 if len > 0 => Operation::Select(k.min(len - 1)),
        2 | 3 => Operation::Argsort { index_size: random.pick(&[4, 8]) },
        4 if matches!(key_type.size(), 4 | 8) && key_type.infinity().is_none() => {
            return Case { operation: Operation::Pass, ..case };
        }
        _ => Operation::Sort,
    };
    case.flags = any_order(random)
        | random.pick(&[0, 0, STABLE])
        | random.pick(&[0, 0, 0, 0, 0, NO_WORKSPACE]);
    case.threads = random.pick(&[0, 1, 2, 3, 8, u32::MAX]);
    case.host = random.pick(&[Host::None, Host::None, Host::Backwards, Host::Elsewhere]);
    if random.below(3) == 0 {
        let scale = random.below(21);
        case.workspace = Some(random.below(2 << scale));
    }
    if matches!(case.operation, Operation::Sort | Operation::PartialSort(_)) && random.below(4) == 0
    {
        case.cancel_at = Some(random.pick(&[0, inside, usize::MAX]));
    }
    case
}
