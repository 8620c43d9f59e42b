//! What limits a Linux thread to fewer processors than the machine has. Nothing here allocates.

/// The processors that this thread may run on.
pub fn affinity() -> Option<usize> {
    // The C library's own set ends at 1,024 processors. Linux supports up to 8,192.
    let mut set = [0u64; 8192 / 64];
    // SAFETY: the call is given the set's true size.
    let status = unsafe { libc::sched_getaffinity(0, size_of_val(&set), set.as_mut_ptr().cast()) };
    (status == 0).then(|| set.iter().map(|word| word.count_ones() as usize).sum())
}

/// The processors that the CPU quotas of this process's control groups pay for, rounded up.
#[inline(never)]
pub fn quota() -> usize {
    let mut buffer = [0; 4096];
    let groups = read(&[b"/proc/self/cgroup"], &mut buffer).unwrap_or_default();
    // Each line is "number:controllers:path". Version 2 has one, with no controllers.
    let of_line = |line: &[u8]| {
        let mut fields = line.splitn(3, |&byte| byte == b':').skip(1);
        let (controllers, path) = (fields.next()?, fields.next()?);
        let of_group = if controllers.is_empty() { of_version_2 } else { of_version_1 };
        let mut names = controllers.split(|&byte| byte == b',');
        // The limits of all groups above hold too. A container may see only one of them, as the root.
        let ends = (0..=path.len()).filter(|&end| path.get(end).is_none_or(|&byte| byte == b'/'));
        let limits = ends.filter_map(|end| of_group(&path[..end]));
        names.any(|name| name.is_empty() || name == b"cpu").then(|| limits.min())?
    };
    groups.split(|&byte| byte == b'\n').filter_map(of_line).min().unwrap_or(usize::MAX)
}

fn of_version_2(group: &[u8]) -> Option<usize> {
    let mut buffer = [0; 64];
    let text = read(&[b"/sys/fs/cgroup", group, b"/cpu.max"], &mut buffer)?;
    let mut words = text.split(|&byte| byte == b' ');
    share(number(words.next()?)?, number(words.next()?)?)
}

fn of_version_1(group: &[u8]) -> Option<usize> {
    let setting = |name: &[u8]| number(read(&[b"/sys/fs/cgroup/cpu", group, name], &mut [0; 64])?);
    share(setting(b"/cpu.cfs_quota_us")?, setting(b"/cpu.cfs_period_us")?)
}

fn share(quota: u64, period: u64) -> Option<usize> {
    usize::try_from(quota.checked_next_multiple_of(period)? / period).ok()
}

/// `None` for "max" and "-1", which both mean no limit.
fn number(text: &[u8]) -> Option<u64> {
    str::from_utf8(text.trim_ascii()).ok()?.parse().ok()
}

/// The start of the file whose path is these pieces.
fn read<'a>(pieces: &[&[u8]], buffer: &'a mut [u8]) -> Option<&'a [u8]> {
    let mut path = [0u8; 1024];
    let mut rest = &mut path[..1023];
    for piece in pieces {
        rest.split_off_mut(..piece.len())?.copy_from_slice(piece);
    }
    // SAFETY: the path ends in a zero, and `read` is given the buffer's true size.
    let len = unsafe {
        let file = libc::open(path.as_ptr().cast(), libc::O_RDONLY | libc::O_CLOEXEC);
        if file < 0 {
            return None;
        }
        let len = libc::read(file, buffer.as_mut_ptr().cast(), buffer.len());
        libc::close(file);
        len
    };
    buffer.get(..usize::try_from(len).ok()?)
}
