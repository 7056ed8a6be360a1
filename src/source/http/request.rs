//! One request for a range of bytes, through any redirects and proxies.

use std::io::ErrorKind;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use ureq::http::{self, header};
use ureq::tls::{RootCerts, TlsConfig};
use ureq::{Agent, Proxy};

use super::address::Address;
use super::credentials::Credentials;
use super::forward::Forwarder;
use super::proxy;
use super::response::Response;
use super::setback::Setback;

/// How long a server may be silent, unless `BWZ_HTTP_TIMEOUT` gives other seconds.
const TIMEOUT: Duration = Duration::from_secs(15);

const MAX_REDIRECTS: usize = 10;

pub(super) struct Client {
    agent: Agent,
    forwarder: Forwarder,
    pub credentials: Credentials,
}

impl Client {
    /// The client trusts the system's certificates.
    pub(super) fn new(credentials: Credentials) -> Self {
        let seconds = std::env::var("BWZ_HTTP_TIMEOUT").ok().and_then(|text| text.parse::<f64>().ok());
        let given = seconds.filter(|&seconds| seconds > 0.0).map(|seconds| Duration::from_secs_f64(seconds.min(1e6)));
        let timeout = given.or(Some(TIMEOUT));
        #[expect(
            deprecated,
            reason = "ring has no post-quantum key exchange, but the other provider takes minutes to build"
        )]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let tls =
            TlsConfig::builder().root_certs(RootCerts::PlatformVerifier).unversioned_rustls_crypto_provider(provider);
        // Redirects are followed here, because each URL on the way has its own proxy and its own password.
        let config = Agent::config_builder()
            .max_redirects(0)
            .proxy(None)
            .user_agent(concat!("bwz/", env!("CARGO_PKG_VERSION")))
            .accept_encoding("identity")
            .http_status_as_error(false)
            .timeout_resolve(timeout)
            .timeout_connect(timeout)
            .timeout_per_read(timeout)
            .timeout_per_write(timeout)
            .tls_config(tls.build())
            .build();
        Self { forwarder: Forwarder::new(config.clone()), agent: config.into(), credentials }
    }

    /// Asks for `range` of the file at `first`. A password or a header goes only to the origin that it was given for.
    pub(super) fn get(&self, first: &Address, range: &Range<u64>) -> Result<Response, Setback> {
        let mut address = first.clone();
        for _ in 0..=MAX_REDIRECTS {
            let (variable, proxy) = proxy::choose(&address)?.unzip();
            let blame = |setback: Setback| variable.into_iter().fold(setback, Setback::through_proxy);
            let answer = self.send(&address, proxy, range).map_err(|error| blame(error.into()))?;
            let Some(location) = answer.headers().get(header::LOCATION).filter(|_| answer.status().is_redirection())
            else {
                return Response::new(answer, range.start, address).map_err(blame);
            };
            let Some(mut next) = address.join(location.as_bytes()) else { break };
            let same_origin = [&address, first].into_iter().find(|earlier| earlier.has_origin_of(&next));
            next.authorization = next.authorization.or_else(|| same_origin?.authorization.clone());
            address = next;
        }
        Err(Setback::lasting(ErrorKind::Other, "the server's redirects lead nowhere"))
    }

    /// The method is always GET, since a URL is signed for one method.
    fn send(
        &self,
        address: &Address,
        proxy: Option<Proxy>,
        range: &Range<u64>,
    ) -> Result<http::Response<ureq::Body>, ureq::Error> {
        let forwarded = proxy.as_ref().and_then(|proxy| self.forwarder.get(address, proxy));
        let mut request = forwarded.unwrap_or_else(|| self.agent.get(address.url()).config().proxy(proxy).build());
        for (name, value) in &self.credentials.headers_for(address) {
            request = request.header(name, value);
        }
        request.header(header::RANGE, format!("bytes={}-{}", range.start, range.end - 1)).call()
    }
}
