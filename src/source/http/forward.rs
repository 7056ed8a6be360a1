//! Sending plain `http` through a proxy, with the whole URL in the request line (RFC 9112, section 3.2.2).
//!
//! ureq would open a tunnel with `CONNECT`, which most proxies allow only to port 443. So the request is addressed to
//! the proxy itself, with `/` and the URL for its path, and that `/` is dropped as the request is sent.

use ureq::config::Config;
use ureq::http::header;
use ureq::typestate::WithoutBody;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{Buffers, ConnectionDetails, Connector, DefaultConnector, NextTimeout, Transport};
use ureq::{Agent, Error, Proxy, ProxyProtocol, RequestBuilder};

use super::address::{Address, basic_authorization};

const METHOD: &[u8] = b"GET ";

pub(super) struct Forwarder(Agent);

impl Forwarder {
    pub(super) fn new(config: Config) -> Self {
        Self(Agent::with_parts(
            config,
            DefaultConnector::new().chain(AbsoluteFormConnector),
            DefaultResolver::default(),
        ))
    }

    /// Starts a request for `address`, unless it has to go through a tunnel.
    pub(super) fn get(&self, address: &Address, proxy: &Proxy) -> Option<RequestBuilder<WithoutBody>> {
        let scheme = match proxy.protocol() {
            ProxyProtocol::Http if !address.is_https => "http",
            ProxyProtocol::Https if !address.is_https => "https",
            _ => return None,
        };
        let request = self.0.get(format!("{scheme}://{}:{}/{}", proxy.host(), proxy.port(), address.url()));
        let request = request.header(header::HOST, address.authority());
        let Some(user) = proxy.username() else { return Some(request) };
        let authorization = basic_authorization(user.as_bytes(), proxy.password().unwrap_or_default().as_bytes());
        Some(request.header(header::PROXY_AUTHORIZATION, authorization))
    }
}

#[derive(Debug)]
struct AbsoluteFormConnector;

impl<T: Transport> Connector<T> for AbsoluteFormConnector {
    type Out = AbsoluteForm<T>;

    fn connect(&self, _: &ConnectionDetails, connection: Option<T>) -> Result<Option<Self::Out>, Error> {
        Ok(connection.map(AbsoluteForm))
    }
}

/// A connection that drops the `/` after the method in each request line.
#[derive(Debug)]
struct AbsoluteForm<T>(T);

impl<T: Transport> Transport for AbsoluteForm<T> {
    fn transmit_output(&mut self, mut len: usize, timeout: NextTimeout) -> Result<(), Error> {
        let output = &mut self.0.buffers().output()[..len];
        if output.strip_prefix(METHOD).is_some_and(|target| target.starts_with(b"/")) {
            output.copy_within(METHOD.len() + 1.., METHOD.len());
            len -= 1;
        }
        self.0.transmit_output(len, timeout)
    }

    fn buffers(&mut self) -> &mut dyn Buffers {
        self.0.buffers()
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        self.0.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.0.is_open()
    }

    fn is_tls(&self) -> bool {
        self.0.is_tls()
    }
}
