//! Archives at `http` and `https` URLs. `request` gets one `response`, and `remote` makes a source of as many as it takes.
//!
//! No error shows any part of a URL, since a password or a signature may be in it, or in one that it redirects to.

mod address;
mod credentials;
mod forward;
mod proxy;
mod remote;
mod request;
mod response;
mod setback;

pub(super) use remote::open;
