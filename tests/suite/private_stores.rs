//! Headers and `.netrc`, against servers on loopback.

use crate::common::{Printed, Sandbox, compress, noise};
use crate::urls::{Requests, origin_of, part, redirect, response, run, serve, serve_by_head};

/// A server of an archive of "text", for the requests that have `proof` in them.
fn store(proof: &'static str) -> (String, Requests) {
    let archive = compress(b"text\n", &[]);
    let (url, requests) = serve_by_head(move |head, _, range| match head.contains(proof) {
        true => part(&archive, range, 1),
        false => response("401 Unauthorized", "", b""),
    });
    (origin_of(&url), requests)
}

#[test]
fn the_recipes_of_the_manual_work() {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/urls.md")).unwrap();
    let recipes = page.split("## Private stores").nth(1).unwrap().split("\n## ").next().unwrap();
    let proofs =
        ["?expires=1800000000&signature=Zm9v%2B ", "Bearer hunter2", "Bearer hunter2", "Basic Y2k6aHVudGVyMg=="];
    let scripts: Vec<_> = recipes.split("```bash\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert_eq!(scripts.len(), proofs.len());
    for (script, proof) in scripts.into_iter().zip(proofs) {
        let script = script.replace("https://example.com", "$url").replace("example.com", "127.0.0.1");
        let result = run(&Sandbox::new(), &store(proof).0, &format!("TOKEN=hunter2\n{script}"));
        assert!(result.success().text().starts_with("text\n"), "{script}");
    }
}

#[test]
fn headers_come_from_flags_files_and_the_variable() {
    let (sandbox, (url, requests)) = (Sandbox::new(), store("x-a: 1"));
    sandbox.write("headers", "\u{FEFF}X-B: 2\r\n\r\nX-C:3");
    let script = "export BWZ_HTTP_HEADERS=$'X-A: old\\nX-D: 4'
        for command in -dc -t -l cat 'grep text'; do bwz $command --http-header 'X-A: 1' --http-header @headers $url/a.bwz; done
        echo text | bwz --http-header 'X-A: 1' --http-header @headers --base $url/a.bwz";
    run(&sandbox, &url, script).success();
    let has_all = |head: &String| ["x-b: 2", "x-c: 3", "x-d: 4"].iter().all(|line| head.contains(line));
    assert!(requests.lock().unwrap().iter().all(|head| has_all(head) && !head.contains("old")));
}

#[test]
fn no_secret_follows_a_redirect_to_another_origin() {
    let (sandbox, archive) = (Sandbox::new(), compress(&noise(1, 50_000), &["-b", "10K"]));
    let (elsewhere, foreign) = serve(move |_, range| part(&archive, range, 1));
    let (url, own) = serve_by_head(move |head, _, _| match head.starts_with("GET /moved") {
        true => redirect(&origin_of(&elsewhere)),
        false => redirect("/moved"),
    });
    sandbox.write(".netrc", "machine 127.0.0.1 login ci password hunter2\ndefault login ci password hunter2\n");
    run(
        &sandbox,
        &origin_of(&url),
        "BWZ_HTTP_HEADERS='X-B: hunter2' bwz cat --offset 9 --http-header 'X-A: hunter2' $url",
    )
    .success();
    let (own, foreign) = (own.lock().unwrap(), foreign.lock().unwrap());
    assert!(own.iter().all(|head| head.matches("hunter2").count() == 2 && head.contains("Basic")), "{own:?}");
    assert!(foreign.len() > 1 && !foreign.iter().any(|head| head.contains("hunter2") || head.contains("Basic")));
}

#[test]
fn the_default_login_waits_for_a_refusal() {
    let (sandbox, (url, requests)) = (Sandbox::new(), store("Basic Y2k6aHVudGVyMg=="));
    sandbox.write("other", "machine elsewhere login a password b\r\ndefault login ci password hunter2\r\n");
    run(&sandbox, &url, "NETRC=other bwz -dc $url").success().stdout("text\n");
    assert_eq!(requests.lock().unwrap().iter().map(|head| head.contains("Basic")).collect::<Vec<_>>(), [false, true]);
}

#[test]
fn bad_credentials_are_told_without_their_text() {
    let (sandbox, (url, _)) = (Sandbox::new(), store("never"));
    for (script, phrase) in [
        ("bwz cat --http-header 'Bearer hunter2' $url", "Name: value"),
        ("bwz cat --http-header Authorization: Bearer hunter2 $url", "quotes"),
        ("bwz cat --http-header 'Bearer hunter2: x' $url", "name is not valid"),
        ("bwz cat --http-header $'A: hunter2\\r\\nB: c' $url", "line break"),
        ("bwz cat --http-header 'Range: hunter2' $url", "Range"),
        ("bwz cat --http-header 'Authorization: hunter2' $url", "401"),
        ("echo hunter2 | bwz cat --http-header @- $url", "Name: value"),
        ("BWZ_HTTP_HEADERS=hunter2 bwz cat $url", "BWZ_HTTP_HEADERS"),
        ("NETRC=missing bwz cat $url", "missing was not used"),
        ("NETRC=/dev/zero bwz cat $url", "longer than 1 MiB"),
        ("echo hunter2 >.netrc; bwz cat $url", ".netrc was not used"),
    ] {
        let result = run(&sandbox, &url, script).code(1);
        assert!(!String::from_utf8_lossy(&result.says(&[phrase]).output().stderr).contains("hunter2"), "{script}");
    }
    assert_eq!(
        format!("{:?}", bwz::Url::new("http://a:hunter2@b/c?hunter2").header("A", "hunter2")),
        r#"Url("http://b/c", ..)"#
    );
}

#[test]
fn a_secret_in_the_wrong_place_is_not_shown() {
    for (script, status) in [
        ("bwz ls t $url", 2),
        ("bwz cat --tail=$url t", 2),
        ("bwz ls t --http-header 'Authorization: Bearer' hunter2", 2),
        ("bwz ls --http-header Authorization: Bearer hunter2 t", 2),
        ("bwz ls --http-header=Authorization: Bearer hunter2 t", 2),
        ("touch f; bwz pack f | bwz unpack - $url", 1),
    ] {
        let result = run(&Sandbox::new(), "http://ci:hunter2@127.0.0.1/a.bwz?hunter2", script).code(status);
        assert!(!String::from_utf8_lossy(&result.output().stderr).contains("hunter2"), "{script}");
    }
}
