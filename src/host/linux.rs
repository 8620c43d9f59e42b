//! What limits a Linux thread to fewer processors than the machine has. Nothing here allocates.

/// How many processors this thread may run on, by its affinity mask.
pub fn affinity() -> Option<usize> {
    // The C library's own set ends at 1,024 processors. Linux supports up to 8,192.
    let mut set = [0u64; 8192 / 64];
    // SAFETY: the call is given the set's true size.
    let status = unsafe { libc::sched_getaffinity(0, size_of_val(&set), set.as_mut_ptr().cast()) };
    (status == 0).then(|| set.iter().map(|word| word.count_ones() as usize).sum())
}

/// The CPU quota of this process's control groups, in processors and rounded up, or `usize::MAX` if there
/// is none.
#[inline(never)]
pub fn quota() -> usize {
    let mut buffer = [0; 4096];
    let groups = read(&[b"/proc/self/cgroup"], &mut buffer).unwrap_or_default();
    // Each line is "number:controllers:path". Version 2 has one line, with no controllers. The quota is
    // in version 2 unless version 1 has the CPU controller.
    let group = |controller: &[u8]| {
        groups.split(|&byte| byte == b'\n').find_map(|line| {
            let mut fields = line.splitn(3, |&byte| byte == b':').skip(1);
            lists(fields.next()?, controller).then(|| fields.next())?
        })
    };
    let limit = match (group(b"cpu"), group(b"")) {
        (Some(group), _) => Version::One.limit(group),
        (None, Some(group)) => Version::Two.limit(group),
        (None, None) => None,
    };
    limit.unwrap_or(usize::MAX)
}

/// The two interfaces of control groups.
#[derive(Clone, Copy)]
enum Version {
    One,
    Two,
}

impl Version {
    /// The lowest quota that applies to a group, read from the first mount that shows the group.
    fn limit(self, group: &[u8]) -> Option<usize> {
        let mounted = find_in_lines(b"/proc/self/mountinfo", |line| {
            let (root, mount_point) = self.mount(line)?;
            let group = group.strip_prefix(root.strip_suffix(b"/").unwrap_or(root))?;
            let is_below_root = group.first().is_none_or(|&byte| byte == b'/');
            is_below_root.then(|| self.least_limit(mount_point, group))
        });
        // A sandbox may hide the mounts, and a namespace may give their roots other names.
        let usual: &[u8] = match self {
            Self::One => b"/sys/fs/cgroup/cpu",
            Self::Two => b"/sys/fs/cgroup",
        };
        mounted.flatten().or_else(|| self.least_limit(usual, group))
    }

    /// Parses a line of `mountinfo`. If the mount holds this version's CPU quotas, returns the topmost
    /// group that it shows and its mount point. The line is "id parent device root mount-point options...
    /// - type source options".
    fn mount(self, line: &mut [u8]) -> Option<(&[u8], &[u8])> {
        let mut fields = line.split_mut(|&byte| byte == b' ');
        let (root, mount_point) = (fields.nth(3)?, fields.next()?);
        fields.find(|field| **field == *b"-")?;
        let (kind, options) = (fields.next()?, fields.nth(1)?);
        let has_quotas = match self {
            Self::One => kind == b"cgroup" && lists(options, b"cpu"),
            Self::Two => kind == b"cgroup2",
        };
        has_quotas.then(|| (unescape(root), unescape(mount_point)))
    }

    /// The lowest quota of a group and its ancestors, since all of them apply.
    fn least_limit(self, mount_point: &[u8], group: &[u8]) -> Option<usize> {
        let ends = (0..=group.len()).filter(|&end| group.get(end).is_none_or(|&byte| byte == b'/'));
        ends.filter_map(|end| self.own_limit(mount_point, &group[..end])).min()
    }

    /// The quota that is set on one group itself, in processors.
    fn own_limit(self, mount_point: &[u8], group: &[u8]) -> Option<usize> {
        let mut buffer = [0; 64];
        match self {
            Self::One => {
                let mut setting =
                    |name: &[u8]| number(read(&[mount_point, group, name], &mut buffer)?);
                share(setting(b"/cpu.cfs_quota_us")?, setting(b"/cpu.cfs_period_us")?)
            }
            Self::Two => {
                let text = read(&[mount_point, group, b"/cpu.max"], &mut buffer)?;
                let mut words = text.split(|&byte| byte == b' ');
                share(number(words.next()?)?, number(words.next()?)?)
            }
        }
    }
}

/// Whether a comma-separated list has this name.
fn lists(list: &[u8], name: &[u8]) -> bool {
    list.split(|&byte| byte == b',').any(|listed| listed == name)
}

/// Decodes a path of the mount table, where a space, for one, is `\040`.
fn unescape(path: &mut [u8]) -> &[u8] {
    let (mut from, mut len) = (0, 0);
    while from < path.len() {
        (path[len], from) = match path[from..] {
            [b'\\', a, b, c, ..] => ((a & 3) << 6 | (b & 7) << 3 | c & 7, from + 4),
            _ => (path[from], from + 1),
        };
        len += 1;
    }
    &path[..len]
}

/// The processors that `quota` microseconds in each `period` amount to, rounded up.
fn share(quota: u64, period: u64) -> Option<usize> {
    usize::try_from(quota.checked_next_multiple_of(period)? / period).ok()
}

/// Parses a quota or a period. Returns `None` for "max" and "-1", which both mean no limit.
fn number(text: &[u8]) -> Option<u64> {
    str::from_utf8(text.trim_ascii()).ok()?.parse().ok()
}

/// Reads the start of a file, whose path is the concatenation of `pieces`.
fn read<'a>(pieces: &[&[u8]], buffer: &'a mut [u8]) -> Option<&'a [u8]> {
    let len = File::open(pieces)?.read(buffer)?;
    buffer.get(..len)
}

/// Calls `find` on each line of a file of any size, and returns its first result that is not `None`.
fn find_in_lines<T>(path: &[u8], mut find: impl FnMut(&mut [u8]) -> Option<T>) -> Option<T> {
    let file = File::open(&[path])?;
    // Longer lines are truncated. Only the list of layers of an overlay file system needs more.
    let (mut line, mut len) = ([0; 2048], 0);
    let mut buffer = [0; 1024];
    loop {
        let count = file.read(&mut buffer).filter(|&count| count > 0)?;
        for &byte in buffer.get(..count)? {
            if byte == b'\n' {
                if let Some(found) = find(&mut line[..len]) {
                    return Some(found);
                }
                len = 0;
            } else if let Some(slot) = line.get_mut(len) {
                *slot = byte;
                len += 1;
            }
        }
    }
}

/// A file that is open for reading.
struct File(libc::c_int);

impl File {
    /// Opens the file whose path is the concatenation of `pieces`.
    fn open(pieces: &[&[u8]]) -> Option<Self> {
        let mut path = [0u8; 1024];
        let mut rest = &mut path[..1023];
        for piece in pieces {
            rest.split_off_mut(..piece.len())?.copy_from_slice(piece);
        }
        // SAFETY: the path ends in a zero.
        let descriptor =
            unsafe { libc::open(path.as_ptr().cast(), libc::O_RDONLY | libc::O_CLOEXEC) };
        (descriptor >= 0).then(|| Self(descriptor))
    }

    fn read(&self, buffer: &mut [u8]) -> Option<usize> {
        // SAFETY: the call is given the buffer's true size.
        usize::try_from(unsafe { libc::read(self.0, buffer.as_mut_ptr().cast(), buffer.len()) })
            .ok()
    }
}

impl Drop for File {
    fn drop(&mut self) {
        // SAFETY: the descriptor is this value's own.
        unsafe { libc::close(self.0) };
    }
}
