//! Keeps a closed standard stream from passing for an open one.
//!
//! Before `main`, Rust puts `/dev/null` in the place of each, so that `bwz -c FILE >&-` would lose its data and succeed.
//! So `fill_closed_streams` has to run earlier still.

#![cfg(unix)]

#[used]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static BEFORE_MAIN: extern "C" fn() = bwz::__private::fill_closed_streams;
