"""Prints the Rust side of the interface as C, which compiles after the header only if the two agree."""

import re
import sys
from pathlib import Path

CRATE = Path(__file__).parent.parent
SCALARS = {"c_int": "int", "c_char": "char", "c_void": "void", "usize": "size_t", "u64": "uint64_t"}
FORMS = {
    r"(?:\*const |Option<&(?!mut ))(\w+)>?": "const {} *",
    r"\*mut (\w+)": "{} *",
    r"Option<&mut (\w+)>": "{} *",
    r"Option<Box<(\w+)>>": "{} *",
    r"Out<(.+)>": "{} *",
    r"Option<(\w+Fn)>": "{}",
}
SIGNATURE = r"\(([^)]*)\)(?: -> ([^{;]+?))?\s*[{;]"


def c_type(rust: str) -> str:
    for pattern, form in FORMS.items():
        if match := re.fullmatch(pattern, rust):
            return form.format(c_type(match[1]))
    return SCALARS.get(rust) or "bwz" + re.sub("[A-Z]", r"_\g<0>", rust).lower()


def prototype(name: str, parameters: str, result: str) -> str:
    types = [c_type(rust.strip()) for rust in re.findall(r"\w+: ([^,]+)", parameters)]
    return f"{c_type(result or 'c_void')} {name}({', '.join(types) or 'void'});"


def main() -> None:
    rust = "".join(path.read_text() for path in sorted(CRATE.glob("src/*.rs")))
    constants = re.findall(r"pub const (BWZ_\w+): c_int = (\d+);", rust)
    functions = re.findall(r'extern "C" fn (bwz_\w+)' + SIGNATURE, rust)
    callbacks = re.findall(r'pub type (\w+) =\s+unsafe extern "C" fn' + SIGNATURE, rust)

    header = re.sub(r"/\*.*?\*/", "", (CRATE / "include/bwz.h").read_text(), flags=re.DOTALL)
    declared = set(re.findall(r"\b(?:BWZ_\w+(?= =)|bwz_\w+(?=\)?\())", header))
    defined = {name for name, *_ in constants + functions} | {c_type(name) for name, *_ in callbacks}
    if declared != defined:
        sys.exit(f"only in the header or only in Rust: {', '.join(sorted(declared ^ defined))}")

    print("#include <bwz.h>")
    for name, value in constants:
        print(f'_Static_assert({name} == {value}, "{name}");')
    for name, parameters, result in callbacks:
        print("typedef", prototype(f"(*{c_type(name)})", parameters, result))
    for function in functions:
        print(prototype(*function))


main()
