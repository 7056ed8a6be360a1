//! Pipes and consoles.

use std::fs::File;
use std::io::{self, IsTerminal, PipeReader, Read, Write};
use std::os::windows::io::{AsHandle, AsRawHandle};
use std::ptr::null_mut;
use std::sync::Once;
use std::time::{Duration, Instant};

use winapi_util::console::Console;
use windows_sys::Win32::System::Pipes::PeekNamedPipe;

/// Does nothing, since on Windows no file takes the place of a closed stream.
pub extern "C" fn fill_closed_streams() {}

/// A pipe's size is fixed by whoever makes it.
pub(crate) fn widen(_file: &File) {}

pub(crate) fn duplicate(stream: impl AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

pub(crate) fn read(mut file: &File, buffer: &mut [u8]) -> io::Result<usize> {
    file.read(buffer)
}

/// A console would take bytes in its own code page, so text goes by the standard library, which converts it.
pub(crate) fn write(mut file: &File, bytes: &[u8]) -> io::Result<usize> {
    static COLOURS: Once = Once::new();
    let is_console = io::stdout().is_terminal() && file.is_terminal();
    let Some(chunk) = is_console.then(|| bytes.utf8_chunks().next()).flatten() else { return file.write(bytes) };
    if chunk.valid().is_empty() {
        return file.write(chunk.invalid());
    }
    COLOURS.call_once(|| _ = Console::stdout().and_then(|mut console| console.set_virtual_terminal_processing(true)));
    let mut console = io::stdout().lock();
    console.write_all(chunk.valid().as_bytes())?;
    console.flush().map(|()| chunk.valid().len())
}

/// Such pipes can't be waited for, so this looks again and again, ever less often.
pub(crate) fn readable(file: &File, alarm: &PipeReader, patience: Option<Duration>) -> [bool; 2] {
    const LONGEST_PAUSE: Duration = Duration::from_millis(10);
    let start = Instant::now();
    loop {
        let ready = [peek(file), peek(alarm)].map(|waiting| waiting != Some(0));
        if ready.contains(&true) || patience.is_some_and(|patience| start.elapsed() >= patience) {
            return ready;
        }
        std::thread::sleep(LONGEST_PAUSE.min(start.elapsed() / 4));
    }
}

pub(crate) fn waiting_bytes(file: &File) -> u64 {
    peek(file).unwrap_or(0).into()
}

/// Fails once the writer has gone and all has been read, and on anything but a pipe.
fn peek(pipe: &impl AsRawHandle) -> Option<u32> {
    let mut waiting = 0;
    // SAFETY: the handle is open, and the one pointer that is not null is to a live number.
    let status = unsafe { PeekNamedPipe(pipe.as_raw_handle(), null_mut(), 0, null_mut(), &mut waiting, null_mut()) };
    (status != 0).then_some(waiting)
}
