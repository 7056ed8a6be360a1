//! `bwz unpack` and `ls` on what GNU tar, bsdtar and Python's tarfile write.

use crate::common::{Printed, Sandbox, noise};

/// Runs Python with `tar`, a new pax archive `t` that has these options, and `add(name, contents, **fields)`.
fn tarfile(dir: &Sandbox, options: &str, script: &str) {
    let program = format!(
        "import io, tarfile
tar = tarfile.open('t', 'w', format=tarfile.PAX_FORMAT, {options})
def add(name, contents='', **fields):
    member = tarfile.TarInfo(name)
    member.size = len(contents)
    for field in fields.items():
        setattr(member, *field)
    tar.addfile(member, io.BytesIO(contents.encode()))
def link(name, original):
    add(name, type=tarfile.LNKTYPE, linkname=original)
{script}
tar.close()"
    );
    dir.write("make.py", program);
    dir.sh("python3 make.py; bwz -f t").success();
}

#[test]
fn a_hard_link_gets_the_last_member_of_its_name_before_it() {
    let dir = Sandbox::new();
    let members = "add('a', 'old'); link('early', 'a'); add('a', 'new'); link('b', 'a'); link('a', 'a'); link('c', 'b')
link('replaced', 'a'); add('replaced', 'own'); add('a', 'last'); link('d', 'a')";
    tarfile(&dir, "", members);
    let expected = [("early", "old"), ("b", "new"), ("c", "new"), ("replaced", "own"), ("d", "last"), ("a", "last")];
    for choice in 1..1 << expected.len() {
        let chosen = || expected.iter().enumerate().filter(|(at, _)| choice >> at & 1 == 1).map(|(_, pair)| pair);
        let out = format!("out{choice}");
        dir.bwz(&["unpack", "-C", &out, "t.bwz"]).args(chosen().map(|pair| pair.0)).assert().success();
        assert_eq!(dir.names(&out).len(), chosen().count());
        for (name, contents) in chosen() {
            assert_eq!(dir.read(format!("{out}/{name}")), contents.as_bytes(), "{name} in {out}");
        }
    }
}

#[test]
fn a_line_feed_in_a_pax_value_is_one_more_byte() {
    let dir = Sandbox::new();
    let name = format!("{}\n13 path=evil\nend", "n".repeat(120));
    dir.write(format!("tree/{name}"), "text");
    std::os::unix::fs::symlink(&name, dir.path("tree/link")).unwrap();
    for tar in ["tar --format=posix", "bsdtar --format=pax"] {
        dir.sh(&format!(
            "rm -rf out; {tar} -cf - tree | bwz | bwz unpack -C out; diff -r --no-dereference tree out/tree"
        ))
        .success();
    }
    tarfile(
        &dir,
        "",
        r"add('é\nb', 'text', pax_headers={'comment': 'x\n13 path=evil\n', 'SCHILY.xattr.a': 'y' * (17 << 20)})",
    );
    dir.sh("bwz unpack -C python t.bwz").success();
    assert_eq!(dir.names("python"), ["é\nb"]);
}

#[test]
fn sparse_members_come_out_of_every_form() {
    let dir = Sandbox::new();
    dir.write("data", noise(1, 5000));
    dir.sh(r#"mkdir tree; cd tree; truncate -s 3M empty; cp ../data tail; truncate -s 100K tail; echo text > z
        for at in {1..60}; do dd if=../data of=$(printf 'n%.0s' {1..150}) bs=64K seek=$at status=none; done"#)
        .success();
    let posix = ["0.0", "0.1", "1.0"].map(|version| format!("tar -S --format=posix --sparse-version={version}"));
    for tar in posix.iter().map(String::as_str).chain(["tar -S --format=gnu", "bsdtar"]) {
        dir.sh(&format!(
            "rm -rf out one; {tar} -cf t tree; test $(stat -c %s t) -lt 1000000; bwz -f t
            bwz unpack -C out t.bwz; diff -r tree out/tree; test $(du -sk out | cut -f1) -lt 1000
            bwz unpack --no-sparse -C one t.bwz tree/empty; cmp tree/empty one/tree/empty
            bwz ls t.bwz | cmp - <(tar tf t); bwz ls -l t.bwz | grep ' 3145728 .* tree/empty$'"
        ))
        .success();
    }
}

#[test]
fn a_hole_takes_no_time_however_large() {
    let dir = Sandbox::new();
    dir.sh(
        "truncate -s 1T a; echo end >> a; bsdtar -cf - a | bwz | bwz unpack -C out; stat -c %s out/a; tail -c4 out/a",
    )
    .success()
    .stdout("1099511627780\nend\n");
}

#[test]
fn a_global_time_holds_to_the_end_of_its_tar_unless_a_member_has_its_own() {
    let dir = Sandbox::new();
    tarfile(&dir, "pax_headers={'mtime': '1000.5'}", "add('a', mtime=7); add('b', mtime=-1.25); add('c', mtime=7)");
    dir.sh(
        "touch -d @2000 d; bwz pack -o - d >> t.bwz; bwz unpack -C out t.bwz; TZ=UTC stat -c %y out/* | cut -c12-22",
    )
    .success()
    .stdout("00:16:40.50\n23:59:58.75\n00:16:40.50\n00:33:20.00\n");
}

#[test]
fn volume_labels_and_any_padding_are_passed_over_in_joined_tars() {
    let dir = Sandbox::new();
    dir.sh("touch a b c; (tar -V one -b 40000 -c a; tar -V two -c b; tar -V three --format=posix -c c) | bwz -1 > t
        bwz ls t; bwz unpack -C out t; ls out")
        .success()
        .stdout("a\nb\nc\n".repeat(2));
}

#[test]
fn the_older_formats_come_out() {
    let dir = Sandbox::new();
    dir.write(format!("long/{0}/{0}", "n".repeat(90)), "text");
    dir.sh("mkdir -p short/d; echo text > short/d/a; ln short/d/a short/b; ln -s b short/c").success();
    let tars = ["tar --format=v7 -c short", "tar --format=ustar -c long", "tar -g snapshot -c long"];
    for tar in tars.into_iter().chain(["bsdtar --format=v7 -cf - short", "bsdtar --format=ustar -cf - long"]) {
        let tree = tar.rsplit(' ').next().unwrap();
        dir.sh(&format!("rm -rf out; {tar} | bwz | bwz unpack -C out; diff -r {tree} out/{tree}")).success();
    }
}

#[test]
fn a_tar_that_ends_inside_any_part_of_a_member_is_an_error() {
    let dir = Sandbox::new();
    tarfile(&dir, "", "add('a'); add('é', 'text')");
    for len in [600, 1024, 1030, 1536, 1600, 2048, 2050, 2100] {
        dir.sh(&format!("head -c {len} t | bwz | bwz ls")).code(1).says(&["the tar inside"]);
    }
}

#[test]
fn names_that_outgrow_the_memory_are_an_error() {
    let dir = Sandbox::new();
    tarfile(&dir, "", "for n in range(200): link(str(n) + '/.' * 50000 + '/a', 'other')");
    let members = (0..200).map(|number| number.to_string());
    dir.sh("bwz -f -1 -b64K t").success();
    dir.bwz(&["unpack", "--memory=20M", "t.bwz"]).args(members).assert().code(1).says(&["members", "--memory"]);
    dir.sh("yes t | head -200000 > list || true; bwz pack -b64K --memory 20M --filelist list -o packed")
        .code(1)
        .says(&["members", "--memory"]);
}
