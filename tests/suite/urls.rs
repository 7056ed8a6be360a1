//! Archives at URLs: from nginx, and from a server that misbehaves. Both listen on loopback only.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::ops::Range;
use std::process::{Child, Stdio};
use std::sync::{Arc, Mutex, OnceLock};

use assert_cmd::assert::Assert;

use crate::common::{Printed, Sandbox, compress, log_text, noise, wait_until};

/// Runs a script in which `$url` is set, and no proxy or credential is.
pub fn run(sandbox: &Sandbox, url: &str, script: &str) -> Assert {
    sandbox.sh(&format!("unset {{http,https,all,no}}_proxy {{HTTP,HTTPS,ALL,NO}}_PROXY NETRC BWZ_HTTP_HEADERS; export HOME=$PWD; url='{url}'; {script}"))
}

struct Nginx(Child);

impl Drop for Nginx {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

#[test]
fn every_command_reads_from_nginx_only_what_it_needs() {
    let sandbox = Sandbox::new();
    if !sandbox.has("nginx") || !sandbox.has("openssl") {
        return;
    }
    sandbox.write("tree/large", noise(1, 2 << 20));
    sandbox.write("tree/small", "wanted\n");
    sandbox.write("log", log_text(1, 300_000));
    let prepare = "mkdir www; bwz pack -b 64K -o www/t.tar.bwz tree; bwz -b 20K -o www/log.bwz log
        openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=test \
            -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
    sandbox.sh(prepare).success();
    let [port, tls_port] =
        [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap()).map(|it| it.local_addr().unwrap().port());
    let folders =
        ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|kind| format!("{kind}_temp_path temp;")).concat();
    let config = format!(
        "daemon off; master_process off; pid pid; events {{}}
        http {{ {folders} log_format sizes $body_bytes_sent; access_log sizes sizes;
            server {{ listen 127.0.0.1:{port}; listen 127.0.0.1:{tls_port} ssl; ssl_certificate cert; ssl_certificate_key key;
                root www; location /moved {{ return 302 /log.bwz; }} location /whole/ {{ alias www/; max_ranges 0; }} }} }}"
    );
    sandbox.write("nginx.conf", config);
    let mut nginx = sandbox.process("nginx");
    nginx.arg("-p").arg(sandbox.path("")).args(["-c", "nginx.conf", "-e", "errors"]).stdin(Stdio::null());
    let _nginx = Nginx(nginx.spawn().unwrap());
    wait_until("nginx listens", || TcpStream::connect(("127.0.0.1", tls_port)).is_ok());

    let url = format!("http://127.0.0.1:{port}");
    run(&sandbox, &url, "bwz ls $url/t.tar.bwz | grep small; bwz unpack -C out $url/t.tar.bwz tree/small").success();
    assert_eq!(sandbox.read("out/tree/small"), b"wanted\n");
    let sent: u64 =
        String::from_utf8(sandbox.read("sizes")).unwrap().lines().map(|line| line.parse::<u64>().unwrap()).sum();
    assert!(sent < 250_000, "{sent}");
    let script = "for file in log.bwz?sign=1 moved whole/log.bwz; do
            bwz -dc $url/$file | cmp - log; bwz -t $url/$file
            bwz cat $url/$file --tail 3 | cmp - <(tail -3 log)
            bwz grep -nw 000077 $url/$file | cmp - <(grep -nw 000077 log)
            bwz -l --json $url/$file | grep '\"original_size\": 300000'
        done; cd out; bwz -d $url/log.bwz?sign=1; cmp log ../log";
    run(&sandbox, &url, script).success();
    let script =
        "cp log www/plain; sed 77d log >newer; bwz --base $url/log.bwz newer; (( $(stat -c %s newer.bwz) < 500 ))
        for base in log.bwz?sign=1 whole/log.bwz plain; do bwz -dc --base $url/$base newer.bwz | cmp - newer; done";
    run(&sandbox, &url, script).success();
    let url = format!("https://127.0.0.1:{tls_port}/log.bwz");
    run(&sandbox, &url, "SSL_CERT_FILE=cert bwz -dc $url | cmp - log").success();
    run(&sandbox, &url, "bwz -dc $url").code(1).says(&["TLS failed", "SSL_CERT_FILE"]);
}

/// The heads of the requests that a server has had.
pub type Requests = Arc<Mutex<Vec<String>>>;

/// Starts a server that gives `answer` the number of each request and its range. An empty answer is silence.
pub fn serve(answer: impl Fn(usize, Range<usize>) -> Vec<u8> + Send + 'static) -> (String, Requests) {
    serve_by_head(move |_, number, range| answer(number, range))
}

/// The same, but `answer` is first given the request's head.
pub fn serve_by_head(answer: impl Fn(&str, usize, Range<usize>) -> Vec<u8> + Send + 'static) -> (String, Requests) {
    let (listener, requests) = (TcpListener::bind("127.0.0.1:0").unwrap(), Requests::default());
    let url = format!("http://user:hunter2@{}/a.bwz?token=hunter2", listener.local_addr().unwrap());
    let (log, mut silent) = (Arc::clone(&requests), Vec::new());
    std::thread::spawn(move || {
        for (number, mut stream) in listener.incoming().flatten().enumerate() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
            let head = lines.collect::<Vec<_>>().join("\n");
            let range = head.split_once("bytes=").and_then(|(_, rest)| rest.lines().next()?.split_once('-'));
            let bytes = answer(
                &head,
                number,
                range.map_or(0..0, |(first, last)| first.parse().unwrap()..last.parse::<usize>().unwrap() + 1),
            );
            log.lock().unwrap().push(head);
            let _ = stream.write_all(&bytes);
            silent.extend(bytes.is_empty().then_some(stream));
        }
    });
    (url, requests)
}

/// The scheme, the host and the port of a URL from [`serve`].
pub fn origin_of(url: &str) -> String {
    format!("http://{}", url.split(['@', '/']).nth(3).unwrap())
}

pub fn redirect(location: &str) -> Vec<u8> {
    response("302 Found", &format!("Location: {location}\r\n"), b"moved")
}

pub fn response(status: &str, headers: &str, body: &[u8]) -> Vec<u8> {
    [
        format!("HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {}\r\n{headers}\r\n", body.len()).as_bytes(),
        body,
    ]
    .concat()
}

pub fn part(file: &[u8], range: Range<usize>, tag: usize) -> Vec<u8> {
    let (start, end) = (range.start, range.end.min(file.len()));
    let headers = format!("ETag: \"{tag}\"\r\nContent-Range: bytes {start}-{}/{}\r\n", end - 1, file.len());
    response("206 Partial Content", &headers, &file[start..end])
}

#[test]
fn passing_faults_are_tried_again() {
    let (sandbox, data) = (Sandbox::new(), noise(2, 100_000));
    let (archive, whole) = (compress(&data, &["-b", "20K"]), compress(&data, &[]));
    let (url, requests) = serve(move |number, range| match number {
        0 => response("503 Busy", "", b""),
        2 => Vec::new(),
        3 => part(&archive, range, 1)[..30_000].to_vec(),
        _ => part(&archive, range, 1),
    });
    assert_eq!(run(&sandbox, &url, "BWZ_HTTP_TIMEOUT=1 bwz -dc $url").success().bytes(), data);
    let requests = requests.lock().unwrap();
    assert!(requests[0].starts_with("GET /a.bwz?token=hunter2 ") && requests[0].contains("Basic dXNlcjpodW50ZXIy"));
    assert!(requests.last().unwrap().contains("bytes=33"), "it goes on from where it was cut off: {requests:?}");

    let (url, _) =
        serve(move |number, _| response("200 OK", "", &whole).into_iter().take(60_000 << number.min(9)).collect());
    assert_eq!(run(&sandbox, &url, "bwz cat $url").success().bytes(), data);
}

#[test]
fn lasting_faults_are_told_without_secrets() {
    let (sandbox, archive) = (Sandbox::new(), compress(&noise(2, 100_000), &[]));
    let [other, whole, shifted] = [(); 3].map(|()| archive.clone());
    for ((url, _), phrase) in [
        (serve(move |number, range| part(&archive, range, number)), "changed on the server"),
        (serve(move |_, _| part(&other, 9..99, 1)), "another range"),
        (serve(move |_, _| response("206 Part", "Content-Range: bytes 0-99/200\r\n", &whole)), "another range"),
        (serve(move |_, range| part(&[&shifted[..4096], &shifted[..]].concat(), range, 1)), "the wrong bytes"),
        (serve(|_, _| response("403 Forbidden", "", b"")), "403 Forbidden"),
        (serve(|_, _| response("302 Found", "Location: /again?token=hunter2\r\n", b"")), "redirects"),
        (serve(|_, _| response("200 OK", "", b"<html>Please sign in</html>")), "not in bwz format"),
        (serve(|_, _| b"hunter2\r\n\r\n".to_vec()), "not valid HTTP"),
    ] {
        for command in ["cat --tail 1", "-d", "ls"] {
            let result = run(&sandbox, &url, &format!("bwz {command} $url")).code(1);
            let said = String::from_utf8_lossy(&result.says(&["/a.bwz: ", phrase]).output().stderr).into_owned();
            assert!(!said.contains("hunter2") && !said.contains("recover") && sandbox.names("").is_empty(), "{said}");
        }
    }
}

#[test]
fn a_file_of_the_same_name_wins() {
    let (sandbox, (url, requests)) = (Sandbox::new(), serve(|_, _| response("404 Not Found", "", b"")));
    let script = r#"mkdir -p "$(dirname "$url")"; echo local | bwz >"$url"; bwz cat "$url"; bwz -dc "$url""#;
    assert_eq!(run(&sandbox, &url, script).success().text(), "local\nlocal\n");
    assert!(requests.lock().unwrap().is_empty());
}

#[test]
fn a_password_is_decoded_and_follows_redirects_to_its_own_origin_only() {
    let (sandbox, archive) = (Sandbox::new(), compress(b"text", &[]));
    let (elsewhere, foreign) = serve(move |_, range| part(&archive, range, 1));
    let own_origin = Arc::new(OnceLock::<String>::new());
    let known = Arc::clone(&own_origin);
    let (url, own) = serve(move |number, _| match number {
        0 => redirect(&format!("{}/a/b/c", known.get().unwrap())),
        1 => redirect("../é d.bwz?to=a b&sum=%2F|[1]#part"),
        2 => redirect("?again"),
        _ => redirect(&origin_of(&elsewhere)["http:".len()..]),
    });
    let url = own_origin.get_or_init(|| origin_of(&url)).replace("//", "//me%40corp:a%2Fb%23c@");
    run(&sandbox, &url, "bwz -dc $url").success().stdout("text");
    let own = own.lock().unwrap();
    let targets: Vec<_> = own.iter().map(|head| head.split(' ').nth(1).unwrap()).collect();
    assert_eq!(targets, ["/", "/a/b/c", "/a/%C3%A9%20d.bwz?to=a%20b&sum=%2F|[1]", "/a/%C3%A9%20d.bwz?again"]);
    assert!(own.iter().all(|head| head.contains("Basic bWVAY29ycDphL2IjYw==")), "{own:?}");
    assert!(!foreign.lock().unwrap()[0].contains("Basic"));
}

#[test]
fn the_mirror_that_a_redirect_chose_is_kept_until_it_fails() {
    let (sandbox, data) = (Sandbox::new(), noise(2, 100_000));
    let mirror = |tag, answers| {
        let archive = compress(&data, &["-b", "20K"]);
        let expired = response("403 Forbidden", "", b"");
        serve(move |number, range| if number < answers { part(&archive, range, tag) } else { expired.clone() }).0
    };
    let read = |mirrors: [String; 2]| {
        let (url, _) = serve(move |number, _| redirect(&mirrors[number % 2]));
        run(&sandbox, &url, "bwz cat --offset 1 $url")
    };
    assert_eq!(read([mirror(1, 99), mirror(2, 99)]).success().bytes(), data[1..]);
    assert_eq!(read([mirror(1, 1), mirror(1, 99)]).success().bytes(), data[1..]);
    read([mirror(1, 1), mirror(2, 99)]).code(1).says(&["403 Forbidden"]);
}

#[test]
fn a_server_need_not_know_the_size() {
    for (len, at_end) in [(10, "416 Beyond"), (100_000, "416 Beyond"), (100_000, "206 Part")] {
        let (sandbox, data) = (Sandbox::new(), noise(2, len));
        let archive = compress(&data, &["-b", "20K"]);
        let (url, _) = serve(move |_, Range { start, end }| {
            let end = end.min(archive.len()).min(start + 30_000);
            let status = if start < end { "206 Part" } else { at_end };
            response(status, &format!("Content-Range: bytes {start}-{}/*\r\n", end - 1), &archive[start..end])
        });
        assert_eq!(run(&sandbox, &url, "bwz -dc $url").success().bytes(), data);
        assert_eq!(run(&sandbox, &url, "bwz cat --offset 5 $url").success().bytes(), data[5..]);
    }
}

#[test]
fn a_date_in_retry_after_is_waited_for() {
    let sandbox = Sandbox::new();
    if sandbox.has("strace") {
        let archive = compress(b"text", &[]);
        let dates = "Date: Mon, 18 Mar 2024 10:51:07 GMT\r\nRetry-After: Mon, 18 Mar 2024 10:51:14 GMT\r\n";
        let (url, _) = serve(
            move |number, range| if number == 0 { response("503 Busy", dates, b"") } else { part(&archive, range, 1) },
        );
        // The sleep is shown, and not slept.
        let script = "strace -e trace=/nanosleep -e inject=/nanosleep:retval=0 bwz -dc $url";
        run(&sandbox, &url, script).success().stdout("text").says(&["{tv_sec=7, tv_nsec=0}"]);
    }
}

#[test]
fn a_header_is_fetched_without_the_rest_of_the_archive() {
    let archive = compress(&[b"a,b\n1,2\n", &noise(1, 2 << 20)[..]].concat(), &["-1", "-b", "128K"]);
    let (url, _) = serve(move |_, range| match range.len() < 1 << 20 {
        true => part(&archive, range, 1),
        false => response("403 Forbidden", "", b""),
    });
    run(&Sandbox::new(), &url, "bwz cat --header --lines 2 $url | grep -ax 1,2").success();
}
