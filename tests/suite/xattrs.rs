//! Extended attributes, ACLs and capabilities, between bwz and other tars.

use std::io::Write;

use crate::common::{Printed, Sandbox};

const SHOW: &str =
    "show() { (cd $1; find d | sort | xargs getfattr -h -d -m - -e hex; find d -printf '%p %m\\n' | sort); }";

/// A sandbox whose folder `from/d` has attributes of each sort, unless this system has none.
fn tree() -> Option<Sandbox> {
    let dir = Sandbox::new();
    if !["setfattr", "setfacl", "setcap"].iter().all(|tool| dir.has(tool)) {
        return None;
    }
    let script = "mkdir -p from/d/sub; cd from/d; echo a >a; head -c 300000 /dev/zero >big; mkfifo fifo; echo b >sub/b
        setfattr -n 'user.k=%3D' -v 0x000a3dff a; setfattr -n user.empty sub; setfattr -n user.k -v v big; chmod 444 big
        setfacl -m u:71:r-x,g:0:rw- a fifo; setfacl -d -m u:72:rwx sub; ((EUID)) || setcap cap_net_raw+ep big";
    let is_supported = dir.sh(script).get_output().status.success();
    if !is_supported {
        let _ = writeln!(std::io::stderr(), "skipped: the temporary folder has no extended attributes");
    }
    is_supported.then_some(dir)
}

#[test]
fn attributes_pass_both_ways_between_bwz_and_gnu_tar() {
    let Some(dir) = tree() else { return };
    let script = format!(
        "{SHOW}; all=(--xattrs '--xattrs-include=*' -p); mkdir by_tar acls_by_tar
        bwz pack --xattrs -o ours.bwz -C from d; tar \"${{all[@]}}\" -cf - -C from d | bwz >theirs.bwz
        bwz unpack --xattrs -C ours ours.bwz; bwz unpack --xattrs -C theirs theirs.bwz
        bwz -dc ours.bwz | tar \"${{all[@]}}\" -xf - -C by_tar
        for tree in ours theirs by_tar; do diff <(show from) <(show $tree); done

        acls() {{ (cd $1; find d | sort | xargs getfacl -n); }}
        bwz -dc ours.bwz | tar --acls -pxf - -C acls_by_tar; diff <(acls from) <(acls acls_by_tar)
        tar --acls -cf - -C from d | bwz | bwz unpack --xattrs -C acls; diff <(acls from) <(acls acls)

        bwz unpack -C plain ours.bwz; show plain"
    );
    let plain = dir.sh(&script).success().stderr("").text();
    assert!(plain.contains("d/big 444") && !plain.contains("user.") && !plain.contains("acl"), "{plain}");
}

#[test]
fn dropping_an_acl_or_a_capability_warns_once() {
    let Some(dir) = tree() else { return };
    let warning = "bwz: d/a: warning: has an ACL, which is dropped, as any others are; --xattrs keeps them\n";
    dir.sh("bwz pack -o - -C from d").success().stderr(warning);
    dir.sh("bwz pack -q -o - -C from d; setfattr -n user.k from/d/sub/b; bwz pack -o - -C from d/sub/b")
        .success()
        .stderr("");
    if dir.is_root() {
        dir.sh("bwz pack -o - -C from d/big").success().says(&["has a capability"]);
    }
}

#[test]
fn an_attribute_that_is_refused_is_a_fault_and_the_file_is_kept() {
    let Some(dir) = tree() else { return };
    let script = "echo text >f; bwz unpack --xattrs -C out <(tar --format=posix -cf - f \
        --pax-option='SCHILY.xattr.trusted.k:=v,SCHILY.xattr.user.k:=kept' | bwz)";
    dir.sh_as_user(script).code(1).says(&["f: is unpacked without its trusted.k"]);
    dir.sh("cat out/f; getfattr --only-values -n user.k out/f").success().stdout("text\nkept");
}

#[test]
fn a_name_too_long_to_read_is_an_error() {
    let script = "echo text >f; name=user.$(printf %01006d 0)
        tar --format=posix -cf - f --pax-option=SCHILY.xattr.$name:=v | bwz >t; bwz unpack -O t; bwz unpack --xattrs -C out t";
    Sandbox::new().sh(script).code(1).stdout("text\n").says(&["name is too long"]);
}
