//! Which proxy a URL goes through, and what that proxy is sent. Every server and proxy listens on loopback only.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};

use crate::common::{Printed, Sandbox, compress};
use crate::urls::{Requests, origin_of, part, response, run, serve};

/// A server that gives an archive of `text` for any request, and so can stand in for a proxy too.
fn serve_text(text: &str) -> (String, Requests) {
    let archive = compress(text.as_bytes(), &[]);
    let (url, requests) = serve(move |_, range| part(&archive, range, 1));
    (origin_of(&url), requests)
}

#[test]
fn the_scheme_and_no_proxy_choose_the_way() {
    let (sandbox, (origin, _), (proxy, _)) = (Sandbox::new(), serve_text("direct"), serve_text("proxy"));
    let port = origin.rsplit(':').next().unwrap();
    let way = |host: &str, variables: &str| {
        let script = format!("p={proxy}; {variables} bwz -dc $url");
        run(&sandbox, &format!("http://{host}:{port}/a.bwz"), &script).success().text()
    };
    for variables in ["http_proxy=$p", "HTTP_PROXY=$p", "http_proxy= ALL_PROXY=${p#*//}", "http_proxy=$p all_proxy=::"]
    {
        assert_eq!(way("127.0.0.1", variables), "proxy", "{variables}");
    }
    for variables in ["HTTPS_PROXY=$p https_proxy=$p", "HTTP_PROXY=$p REQUEST_METHOD=GET", "ALL_PROXY=:: NO_PROXY=*"] {
        assert_eq!(way("127.0.0.1", variables), "direct", "{variables}");
    }
    let with_port = format!("localhost:{port}");
    for (host, expected, lists) in [
        ("127.0.0.1", "direct", &["a, 127.0.0.1", "a 127.0.0.1", "127.0.0.0/8", "127.0.*", "127.", "::1,*"][..]),
        ("127.0.0.1", "proxy", &["", ",", "0.0.1", "127.0.0.10", "10.0.0.0/8", "127.0.0.1:1", "localhost"]),
        ("LocalHost", "direct", &["localhost", ".LOCALHOST", "*.localhost", "localhost.", &with_port]),
        ("localhost", "proxy", &["host", "*.host", "a.localhost", "."]),
    ] {
        for list in lists {
            assert_eq!(way(host, &format!("http_proxy=$p NO_PROXY='{list}'")), expected, "{host} in {list}");
        }
    }
}

#[test]
fn plain_http_is_forwarded_and_https_is_tunnelled() {
    let (sandbox, (origin, direct), (proxy, requests)) = (Sandbox::new(), serve_text("direct"), serve_text("proxy"));
    let (host, proxy) = (&origin["http://".len()..], proxy.replace("//", "//me:a%2Fb@"));
    run(&sandbox, &format!("http://u:p@{host}/a.bwz?b=c"), &format!("http_proxy={proxy} bwz -t $url")).success();
    let head = requests.lock().unwrap().remove(0);
    assert!(head.starts_with(&format!("GET http://{host}/a.bwz?b=c HTTP/1.1\n")), "{head}");
    for header in [&format!("host: {host}"), "proxy-authorization: Basic bWU6YS9i", "authorization: Basic dTpw"] {
        assert!(head.lines().any(|line| line == header), "{header} in {head}");
    }

    let (refusing, requests) = serve(|_, _| response("407 Who", "", b""));
    run(&sandbox, &format!("https://{host}/a.bwz"), &format!("https_proxy={} bwz -t $url", origin_of(&refusing)))
        .code(1)
        .says(&["407", "https_proxy"]);
    assert!(requests.lock().unwrap()[0].starts_with(&format!("CONNECT {host} ")));
    run(&sandbox, &origin, "ALL_PROXY=gopher://127.0.0.1:1 bwz -t $url").code(1).says(&["ALL_PROXY is not the URL"]);
    assert!(direct.lock().unwrap().is_empty());
}

#[test]
fn a_socks_proxy_is_used() {
    let (sandbox, (origin, direct), (behind, _)) = (Sandbox::new(), serve_text("direct"), serve_text("socks"));
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let proxy = listener.local_addr().unwrap();
    // This speaks just enough of RFC 1928 for an IPv4 address, and always connects to the second server.
    let relay = move |mut client: TcpStream| {
        client.read_exact(&mut [0; 3])?;
        client.write_all(&[5, 0])?;
        client.read_exact(&mut [0; 10])?;
        client.write_all(&[5, 0, 0, 1, 0, 0, 0, 0, 0, 0])?;
        let mut server = TcpStream::connect(&behind["http://".len()..])?;
        let (mut from, mut to) = (client.try_clone()?, server.try_clone()?);
        std::thread::spawn(move || io::copy(&mut from, &mut to));
        io::copy(&mut server, &mut client)
    };
    std::thread::spawn(move || listener.incoming().flatten().for_each(|client| _ = relay(client)));
    for scheme in ["socks5", "socks5h"] {
        run(&sandbox, &origin, &format!("ALL_PROXY={scheme}://{proxy} bwz -dc $url")).success().stdout("socks");
    }
    assert!(direct.lock().unwrap().is_empty());
}
