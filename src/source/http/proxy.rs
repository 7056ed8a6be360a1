//! Which proxy a URL goes through, by the environment variables that curl reads.

use std::env;
use std::io::ErrorKind;
use std::net::IpAddr;

use ipnet::IpNet;
use ureq::Proxy;

use super::address::Address;
use super::setback::Setback;

/// The proxy for `address`, and the variable that names it. A proxy that can't be used is an error, and never bypassed.
pub(super) fn choose(address: &Address) -> Result<Option<(&'static str, Proxy)>, Setback> {
    let names: &[&str] = if address.is_https {
        &["https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"]
    } else if env::var_os("REQUEST_METHOD").is_some() {
        // In a CGI program, a visitor can set `HTTP_PROXY` by sending a `Proxy` header.
        &["http_proxy", "all_proxy", "ALL_PROXY"]
    } else {
        &["http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"]
    };
    let is_exempt = first_set(&["no_proxy", "NO_PROXY"])
        .is_some_and(|(_, list)| list.split([',', ' ', '\t']).any(|entry| covers(entry, address)));
    let Some((name, value)) = first_set(names).filter(|_| !is_exempt) else { return Ok(None) };
    match Proxy::new(&value) {
        Ok(proxy) => Ok(Some((name, proxy))),
        Err(_) => Err(Setback::lasting(
            ErrorKind::InvalidInput,
            format!("{name} is not the URL of an http, https, socks4, socks4a, socks5 or socks5h proxy"),
        )),
    }
}

/// The first of these variables that is not empty, and its value.
fn first_set(names: &[&'static str]) -> Option<(&'static str, String)> {
    let value = |name| env::var_os(name).unwrap_or_default().to_string_lossy().trim().to_owned();
    names.iter().map(|&name| (name, value(name))).find(|(_, value)| !value.is_empty())
}

/// Whether an entry of `NO_PROXY` covers `address`.
fn covers(entry: &str, address: &Address) -> bool {
    let entry = entry.to_ascii_lowercase();
    // The end of a bare IPv6 address looks like a port.
    let with_port = entry.strip_suffix(&format!(":{}", address.port)).filter(|_| entry.parse::<IpAddr>().is_err());
    let [entry, host] = [with_port.unwrap_or(&entry), &address.host].map(|text| text.trim_matches(['[', ']']));
    if let Some(prefix) = entry.strip_suffix('*') {
        return host.starts_with(prefix);
    }
    if let Ok(host_ip) = host.parse::<IpAddr>() {
        return entry.parse() == Ok(host_ip)
            || entry.parse::<IpNet>().is_ok_and(|network| network.contains(&host_ip))
            || entry.ends_with('.') && host.starts_with(entry);
    }
    let domain = entry.trim_start_matches('*').trim_matches('.');
    let subdomain = host.trim_end_matches('.').strip_suffix(domain);
    !domain.is_empty() && subdomain.is_some_and(|labels| labels.is_empty() || labels.ends_with('.'))
}
