//! `bwz pack`, `unpack` and `ls` on good archives, against GNU tar.

use std::io::Read;

use crate::common::{Printed, Sandbox, log_text, noise};

/// A folder `tree` with one of everything.
fn sandbox() -> Sandbox {
    let dir = Sandbox::new();
    dir.write("tree/src/large.log", log_text(1, 700_000));
    dir.write("tree/src/noise", noise(2, 512));
    dir.sh(r#"cd tree; long=$(printf 'n%.0s' {1..150}); mkdir -p empty "$long/$long" sticky
        echo deep > "$long/$long/$long"; echo odd > $'not utf-8 \xff'; : > nothing; echo run > tool
        echo exact > "${long:0:95}"; ln "$long/$long/$long" other-name; ln tool src/tool
        ln -s src/noise link; ln -s /no/such/place dangling; ln -s "$long/$long" far; mkfifo fifo
        chmod 4755 tool; chmod 400 nothing; chmod 1777 sticky; chmod 750 src
        find . -exec touch -h -d @1500000000.123456789 {} +; touch -d @0 tool; touch -d @-86400.25 nothing"#)
        .success();
    dir
}

/// Asserts that `folder/tree` has the names, kinds, modes, times, links and contents of `tree`.
#[track_caller]
fn assert_restored(dir: &Sandbox, folder: &str) {
    let describe = "find tree -printf '%p %y %m %n %T@ %l\\n' | sort; find tree -type f -exec cksum {} + | sort";
    let described = |folder| dir.sh(&format!("cd {folder}; {describe}")).success().text();
    assert_eq!(described(folder), described("."));
}

#[test]
fn what_pack_makes_comes_back_through_unpack_a_pipe_and_gnu_tar() {
    let dir = sandbox();
    dir.sh("bwz pack -b64K -o t.tar.bwz tree; umask 077
        bwz unpack -C a t.tar.bwz; cat t.tar.bwz | bwz unpack -C b -
        mkdir c; bwz -dc t.tar.bwz | tar xp -C c --warning=no-timestamp")
        .success()
        .stderr("");
    ["a", "b", "c"].into_iter().for_each(|folder| assert_restored(&dir, folder));
}

#[test]
fn what_gnu_tar_makes_is_unpacked_and_listed() {
    let dir = sandbox();
    for format in ["posix", "gnu"] {
        dir.sh(&format!(
            "tar -I 'bwz -b64K' --format={format} -cf t.tar.bwz tree; bwz unpack -C {format} t.tar.bwz
            bwz ls t.tar.bwz | cmp - <(tar -I bwz --quoting-style=literal -tf t.tar.bwz)"
        ))
        .success();
        assert_restored(&dir, format);
        // GNU's format has whole seconds.
        dir.sh("find tree -exec touch -h -d @1500000000 {} +; touch -d @-86400 tree/nothing").success();
    }
}

#[test]
fn the_table_lists_what_a_scan_lists_in_the_order_that_tar_sorts_by() {
    let dir = sandbox();
    dir.sh("bwz pack -o t.tar.bwz tree; bwz ls -l t.tar.bwz | cmp - <(cat t.tar.bwz | bwz ls -l)
        bwz ls t.tar.bwz | cmp - <(tar c --sort=name tree | tar t --quoting-style=literal)")
        .success();
    let long = dir.bwz(&["ls", "-l", "t.tar.bwz"]).assert().success().text();
    for line in [
        "-rwsr-xr-x            4 1970-01-01 00:00 tree/src/tool",
        "hrwsr-xr-x            0 1970-01-01 00:00 tree/tool link to tree/src/tool",
        "lrwxrwxrwx            0 2017-07-14 02:40 tree/link -> src/noise",
        "drwxrwxrwt            0 2017-07-14 02:40 tree/sticky/",
    ] {
        assert!(long.lines().any(|listed| listed == line), "{line} in {long}");
    }
}

#[test]
fn members_come_out_alone_by_table_by_scan_and_from_a_pipe() {
    let dir = sandbox();
    dir.sh("bwz pack -b4K -o packed tree; tar -I bwz --sort=name -cf tarred tree").success();
    for source in ["packed", "tarred", "<(cat packed)"] {
        dir.sh(&format!(
            "rm -rf out; bwz unpack -C out {source} ./tree/src/ tree/link tree/src/noise
            diff -r tree/src out/tree/src; ls out/tree"
        ))
        .success()
        .stdout("link\nsrc\n");
        dir.sh(&format!("rm -r out; bwz unpack -C out {source} tree/sr tree/nothing"))
            .code(1)
            .says(&["tree/sr: is not in"]);
        assert_eq!(dir.names("out/tree"), ["nothing"]);
    }
}

#[test]
fn a_hard_link_comes_out_with_its_contents_even_without_its_first_name() {
    let dir = Sandbox::new();
    dir.sh("echo text > a; ln a b; ln a c; bwz pack -o packed a b c; tar -I bwz -cf tarred a b c").success();
    for source in ["packed", "tarred"] {
        dir.sh(&format!("rm -rf out; bwz unpack -C out {source} b c; cd out; ls; cat b; test b -ef c"))
            .success()
            .stdout("b\nc\ntext\n");
    }
    dir.sh("bwz unpack -C piped <(cat packed) b").code(1).says(&["b: is a hard link", "pipe"]);
}

#[test]
fn ls_and_single_members_do_not_touch_the_other_blocks() {
    let dir = Sandbox::new();
    for (seed, name) in (0..).zip(["a", "b", "c"]) {
        dir.write(format!("tree/{name}"), noise(seed, 100_000));
    }
    let mut archive = dir.bwz(&["pack", "-b16K", "-o-", "-C", "tree", "."]).assert().success().bytes();
    archive[130_000..170_000].fill(0x55);
    dir.write("t", archive);
    dir.bwz(&["ls", "t"]).assert().success().stdout("./\n./a\n./b\n./c\n");
    dir.sh("bwz unpack -C out t a c; cmp out/a tree/a; cmp out/c tree/c").success();
    dir.bwz(&["unpack", "-C", "out", "t", "b"]).assert().code(1).says(&["t: damaged in block"]);
    assert_eq!(dir.names("out"), ["a", "c"]);
}

#[test]
fn with_source_date_epoch_the_same_tree_gives_the_same_bytes() {
    let dir = Sandbox::new();
    dir.sh("mkdir -p one/d two/d; for name in a b c d/e; do echo $name > one/$name; done
        for name in d/e c b a; do echo $name > two/$name; done; touch -d @1800000000 two/a two/d
        touch -d @5.25 one/b; touch -d @5.75 two/b; touch -d @1000000000.5 two/c
        chown -R 1234:5678 two 2> refused || true
        export SOURCE_DATE_EPOCH=1000000000
        bwz pack -T1 -o 1 -C one a b c d; bwz pack -T3 -o 2 -C two d c b a; cmp 1 2
        bwz unpack -C out 1; stat -c %Y out/a")
        .success()
        .stdout("1000000000\n");
    dir.sh("SOURCE_DATE_EPOCH=soon bwz pack -o 3 one").code(2).says(&["SOURCE_DATE_EPOCH"]);
}

#[test]
fn patterns_exclude_what_they_do_in_tar() {
    let dir = Sandbox::new();
    dir.sh("mkdir -p t/cache t/sub/cache t/cached; touch t/{a.o,a.c,cache/x,sub/b.o,sub/a.c,sub/cache/y}").success();
    for pattern in ["*.o", "cache", "./cache", "sub/*", "a.[co]", "sub/cache", "cache?"] {
        dir.sh(&format!(
            "diff <(bwz pack -o - -C t --exclude '{pattern}' . | bwz ls) <(tar c --sort=name -C t --exclude '{pattern}' . | tar t)"
        ))
        .success();
    }
}

#[test]
fn a_folder_is_excluded_however_its_path_is_spelt() {
    let dir = Sandbox::new();
    dir.sh("mkdir -p w 'm[2]'/{keep,skip}; touch 'm[2]'/{keep/a,skip/b}; ln -s 'm[2]' m; ln -s .. w/up").success();
    let files = |args: &str| dir.sh(&format!("cd w; bwz pack -o - {args} | bwz ls | grep -o '[ab]$'")).success().text();
    for args in [
        "../m/skip ../m/",
        "../m/skip/ ../m?2?",
        "'../m/s*' ../m/.",
        "'../m*/skip' ../w/../m/",
        "./..//m/./skip ../m/keep ../m/skip",
        "../m/skip up/m/",
        "../m/skip -C ../m .",
        "../m/skip $PWD/../m/",
        "m//skip ../m/",
        "$(dirname $PWD)/m/skip ../m/",
        "skip --no-recursion $(find ../m/)",
    ] {
        assert_eq!(files(&format!("--exclude {args}")), "a\n", "{args}");
    }
    // None of these leads to anything that is packed, or is more than a name that starts at the top.
    for args in ["../skip ../m/", "'.*' ../m/", "../m ../m?2?", "$(dirname $PWD)'/m/*' -C ../m ."] {
        assert_eq!(files(&format!("--exclude {args}")), "a\nb\n", "{args}");
    }
}

#[test]
fn what_could_not_be_unpacked_is_not_packed() {
    let dir = Sandbox::new();
    dir.sh("mkdir -p t/store/p w; echo x >t/store/p/f; ln -s store/p t/mod; touch w/t").success();
    for paths in ["--no-recursion $(find -L t)", "t t/mod/f", "t/mod t/mod/", ". t/mod/."] {
        dir.sh(&format!("bwz pack -o a.bwz {paths}")).code(1).says(&["t/mod", "through a symbolic link"]);
    }
    dir.sh("bwz pack -o a.bwz -C w t ../t").code(1).says(&["t: two files"]);
    dir.sh("bwz pack -o a.bwz -C w t ../t/store").code(1).says(&["t/store: another file"]);
    assert!(!dir.path("a.bwz").exists());
    dir.sh("bwz pack -o a.bwz t/store t/mod/f; bwz unpack -C o a.bwz; cat o/t/mod/f").success().stdout("x\n");
}

#[test]
fn its_own_output_is_left_out_and_overlapping_paths_go_in_once() {
    let dir = Sandbox::new();
    dir.sh("mkdir d; touch d/a; bwz pack -o d/t d; bwz pack -f -o d/t d/a d d/t; bwz ls d/t; bwz pack -o - d > d/t; bwz ls d/t")
        .success()
        .stdout("d/\nd/a\nd/\nd/a\n");
    dir.bwz(&["pack", "-o", "d/t", "d"]).assert().code(1).says(&["d/t: already exists"]);
    dir.bwz(&["pack", "-f", "-o", "d/a", "d/a"]).assert().code(1).says(&["both the input and the output"]);
}

#[test]
fn paths_from_outside_get_names_inside() {
    let dir = Sandbox::new();
    dir.sh("mkdir d; touch a d/a; bwz pack -o - -C d ../a | bwz ls").success().stdout("a\n");
    dir.sh(r#"test "/$(bwz pack -o - "$PWD/a" | bwz ls)" = "$PWD/a""#).success();
    dir.sh("bwz pack -o t -C d a ../a").code(1).says(&["a: two files would have this name"]);
}

#[test]
fn a_path_longer_than_the_system_takes_at_once_comes_back() {
    let dir = Sandbox::new();
    dir.sh(r#"name=$(printf 'n%.0s' {1..250}); mkdir tree
        (cd tree; for _ in {1..20}; do mkdir $name; cd -P $name; done; echo deep > file)
        bwz pack -o t tree; bwz unpack -C out t; PATH=/usr/bin:/bin find out -name file -execdir cat {} +"#)
        .success()
        .stdout("deep\n");
}

#[test]
fn gnu_tar_reads_the_size_of_a_file_over_8_gib() {
    let dir = Sandbox::new();
    let listed = dir.sh("truncate -s 8589934593 big; bwz pack -b64K -o - big | bwz -d | head -c 10240 | tar tv");
    assert!(listed.text().contains(" 8589934593 "), "{}", listed.text());
}

#[test]
fn a_file_that_cannot_be_read_is_an_error_that_names_it() {
    let dir = Sandbox::new();
    dir.sh_as_user("mkdir d; touch d/a d/secret; chmod 0 d/secret; bwz pack -o t d")
        .code(1)
        .says(&["d/secret: Permission denied"]);
    dir.bwz(&["pack", "-o", "t", "missing"]).assert().code(1).says(&["missing: No such file"]);
    assert_eq!(dir.names("."), ["d"]);
}

#[test]
fn a_file_that_changes_meanwhile_is_an_error_that_names_it() {
    for change in ["echo more >> a", "echo edit 1<> a", ": > a"] {
        let dir = Sandbox::new();
        dir.write("a", noise(3, 4 << 20));
        dir.sh("touch -d @1000000000 a").success();
        let mut child = dir.start(&["pack", "-T1", "-b64K", "-o-", "a"]);
        child.stdout.as_mut().unwrap().read_exact(&mut [0; 1000]).unwrap();
        dir.sh(change).success();
        assert_eq!(child.wait_with_output().unwrap().says(&["a: changed while"]).status.code(), Some(1));
    }
}

#[test]
fn read_only_folders_are_filled_and_refilled() {
    let dir = Sandbox::new();
    dir.sh_as_user(
        "mkdir -p d/e; echo text > d/e/a; chmod 444 d/e/a; chmod 555 d/e d; bwz pack -o t d
        bwz unpack -C out t; bwz unpack -f -C out t; stat -c %a out/d out/d/e out/d/e/a; chmod -R u+w d out",
    )
    .success()
    .stdout("555\n555\n444\n");
}

#[test]
fn joined_archives_appended_members_and_sparse_files_come_out() {
    let dir = Sandbox::new();
    dir.sh("echo 1 > a; echo 2 > b; bwz pack -o - a > joined; bwz pack -o - b >> joined
        bwz ls joined; bwz unpack -C out joined b; cat out/b
        truncate -s 1M holes; echo end >> holes; tar -Scf t a holes; echo 3 > a; tar -rf t a
        bwz < t | bwz unpack -C out; cat out/a; cmp holes out/holes")
        .success()
        .stdout("a\nb\n2\n3\n");
}

#[test]
fn bsdtar_and_tarfile_read_the_exact_times() {
    let dir = Sandbox::new();
    dir.sh(r#"name=$(printf 'n%.0s' {1..150}); touch -d @1000.25 $name; bwz pack -o - $name | bwz -d > t
        mkdir a; bsdtar -xf t -C a; python3 -W ignore -m tarfile -e t b; stat -c %.9Y {a,b}/$name"#)
        .success()
        .stdout("1000.250000000\n".repeat(2));
}

#[test]
fn paths_come_from_lists() {
    let dir = Sandbox::new();
    dir.sh(r"mkdir d; touch d/a d/b ./-c $'e\nf'; printf 'd/b\n\n-c\n' > list
        bwz pack -o - --filelist list d/a | bwz ls; printf 'e\nf\0d\0' | bwz pack -o - --null --files-from - | bwz ls
        echo d | bwz pack -o - --no-recursion --filelist - | bwz ls; bwz pack -o - --filelist /dev/null | bwz ls")
        .success()
        .stdout("-c\nd/a\nd/b\nd/\nd/a\nd/b\ne\\nf\nd/\n");
    dir.sh("echo missing | bwz pack --allow-changes -o t --filelist -").code(1).says(&["missing: No such file"]);
}

#[test]
fn with_changes_allowed_the_archive_is_sound_and_each_change_is_named() {
    for change in ["echo more >> d/a", ": > d/a"] {
        let dir = Sandbox::new();
        dir.write("d/a", noise(3, 4 << 20));
        dir.sh("touch d/b; echo last > d/c").success();
        let mut child = dir.start(&["pack", "--allow-changes", "-T1", "-b64K", "-o-", "d"]);
        let mut start = [0; 1000];
        child.stdout.as_mut().unwrap().read_exact(&mut start).unwrap();
        dir.sh(&format!("{change}; rm d/b")).success();
        let output = child.wait_with_output().unwrap();
        assert!(output.says(&["d/a: changed while", "d/b: changed while"]).status.success());
        dir.write("t", [&start[..], &output.stdout].concat());
        dir.sh("bwz ls t; bwz unpack -C out t d/c d/a; cat out/d/c; stat -c %s out/d/a")
            .success()
            .stdout("d/\nd/a\nd/c\nlast\n4194304\n");
    }
}

#[test]
fn runs_of_zeros_become_holes_unless_that_is_turned_off() {
    let dir = Sandbox::new();
    dir.write("d/large", [&[0; 1 << 20][..], b"text", &[0; 1 << 20]].concat());
    dir.write("d/small", [0; 200_000]);
    dir.sh("bwz pack -o t d").success();
    for (flags, test) in [("", "-lt 100"), ("--no-sparse --sparse", "-lt 100"), ("--no-sparse", "-gt 2200")] {
        dir.sh(&format!("bwz unpack -f {flags} -C out t; diff -r d out/d; test $(du -sk out | cut -f1) {test}"))
            .success();
    }
}

#[test]
fn a_deep_tree_needs_few_open_files() {
    let dir = Sandbox::new();
    dir.sh("path=tree; for _ in {1..300}; do path+=/d; all+=\" $path/z\"; done; mkdir -p $path; touch $all
        ln $path/z tree/link; (ulimit -n 20; bwz pack -o t tree; bwz unpack -C out t)")
        .success();
    assert_restored(&dir, "out");
}

#[test]
fn a_folder_that_can_only_be_passed_through_is_enough() {
    let dir = Sandbox::new();
    // If this runs as root, `out` and `out/d` are another user's.
    dir.sh("mkdir -p out/d/e; chmod 777 out/d/e; chmod 111 out/d out").success();
    dir.sh_as_user(
        "mkdir -p d/e; echo text > d/e/a; chmod 111 d; bwz pack -o t -C d e; bwz unpack -C out/d t
        chmod 755 d; bwz pack -fo t d; bwz unpack -f -C out t; cat out/d/e/a",
    )
    .success()
    .stdout("text\n");
    dir.sh("chmod 755 out out/d").success();
}

#[test]
fn one_member_goes_into_a_read_only_folder_that_stays_so() {
    let dir = Sandbox::new();
    dir.sh_as_user(
        "mkdir -p d/e/f; echo text > d/e/a; head -c 300K /dev/zero > d/e/f/b; chmod 555 d/e/f d/e d; bwz pack -o t d
        bwz unpack -C out t; chmod u+w out/d/e; rm out/d/e/a; chmod 555 out/d/e; chmod 0 out/d
        bwz unpack -C out t d/e/a; bwz unpack -f -C out t d/e/f/b; stat -c %a out/d; chmod 700 out/d
        stat -c %a out/d/e out/d/e/f; diff -r d out/d; chmod -R u+w d out",
    )
    .success()
    .stdout("0\n555\n555\n");
}
