//! The tests of the library and the real binary. They are one program, so that what they share is compiled once.

pub mod common;

mod base;
mod bench;
mod bgzf;
mod cat;
mod cli_advice;
mod cli_faults;
mod cli_files;
mod cli_habits;
mod cli_many;
mod cli_safety;
mod cli_special;
mod cli_usage;
mod damage;
mod deflated;
mod fastest;
mod follow;
mod foreign_tars;
mod frames;
mod golden;
mod grep;
mod grep_folders;
mod guides;
mod interface;
mod joins;
mod layers;
mod library;
mod live;
mod long;
mod manual;
mod memory;
mod merge;
mod pack;
mod parity;
mod parity_code;
#[cfg(target_os = "linux")]
mod peaks;
mod pinned;
mod portable;
#[cfg(feature = "http")]
mod private_stores;
mod probe;
mod proxies;
mod reader;
mod reference;
mod region_formats;
mod region_skipping;
mod regions;
mod skipping;
mod small_files;
mod source_text;
mod stage;
mod structured;
mod tar_habits;
mod times;
mod transcode;
mod unpack_safety;
#[cfg(feature = "http")]
mod urls;
#[cfg(target_os = "linux")]
mod xattrs;
