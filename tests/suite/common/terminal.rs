//! A pseudo-terminal, for what bwz does only when someone is watching.

use std::fs::File;
use std::io::Read;
use std::os::fd::FromRawFd;
use std::ptr::null_mut;
use std::sync::{Arc, Mutex};

/// A terminal that remembers all that it has shown.
pub struct Terminal {
    device: File,
    shown: Arc<Mutex<Vec<u8>>>,
}

impl Terminal {
    /// Opens a new one.
    pub fn open() -> Self {
        let (mut screen, mut device) = (0, 0);
        // SAFETY: the name, settings and size may be null, and on success both descriptors are new and ours.
        let (mut screen, device) = unsafe {
            assert_eq!(libc::openpty(&mut screen, &mut device, null_mut(), null_mut(), null_mut()), 0);
            (File::from_raw_fd(screen), File::from_raw_fd(device))
        };
        let shown = Arc::new(Mutex::new(Vec::new()));
        let record = shown.clone();
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(len @ 1..) = screen.read(&mut buffer) {
                record.lock().unwrap().extend_from_slice(&buffer[..len]);
            }
        });
        Self { device, shown }
    }

    /// What to give a child as one of its streams.
    pub fn device(&self) -> File {
        self.device.try_clone().unwrap()
    }

    /// Waits until `text` has been shown.
    #[track_caller]
    pub fn wait_for(&self, text: &str) {
        super::wait_until(text, || String::from_utf8_lossy(&self.shown.lock().unwrap()).contains(text));
    }
}
