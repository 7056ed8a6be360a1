//! grep's pattern languages, translated into the regex crate's.

/// The language that a pattern is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// POSIX basic expressions, with GNU's additions.
    Basic,
    /// POSIX extended expressions, with GNU's additions.
    Extended,
    /// Every character stands for itself.
    Fixed,
    /// The regex crate's own, which is like Perl's without look-around or back-references.
    Perl,
}

/// What `.` and a class match one of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unit {
    Byte,
    Character,
}

/// How a query's patterns and its locale have lines read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    Bytes,
    /// A line that is not valid UTF-8 is read as bytes. Only ASCII patterns mean the same both ways.
    Utf8WhereValid,
    Utf8,
}

impl Encoding {
    pub(super) fn of<'a>(patterns: impl Iterator<Item = &'a [u8]>, is_utf8_locale: bool) -> Self {
        let mut beyond_ascii = patterns.filter(|pattern| !pattern.is_ascii()).peekable();
        match beyond_ascii.peek().is_some() {
            false if is_utf8_locale => Self::Utf8WhereValid,
            _ if is_utf8_locale && beyond_ascii.all(|pattern| str::from_utf8(pattern).is_ok()) => Self::Utf8,
            _ => Self::Bytes,
        }
    }
}

/// POSIX's `RE_DUP_MAX`, as GNU sets it.
const MAX_REPEATS: u32 = 32767;

/// The one string that `pattern` stands for, if it has no operator and is not empty.
pub(super) fn plain_string(pattern: &[u8], syntax: Syntax) -> Option<Vec<u8>> {
    // Each of these is an operator as it stands, and itself after a backslash.
    let operators: &[u8] = match syntax {
        Syntax::Fixed => b"",
        Syntax::Basic => br"\.*[^$",
        Syntax::Extended | Syntax::Perl => br"\.*[^$+?(){}|",
    };
    let (mut string, mut rest) = (Vec::with_capacity(pattern.len()), pattern.iter());
    while let Some(byte) = rest.next() {
        string.push(match byte {
            _ if !operators.contains(byte) => *byte,
            b'\\' => *rest.next().filter(|escaped| operators.contains(escaped) || b"]-/".contains(escaped))?,
            _ => return None,
        });
    }
    (!string.is_empty()).then_some(string)
}

/// Rewrites `pattern`, which must be UTF-8 if the unit is a character.
pub(super) fn translate(pattern: &[u8], syntax: Syntax, unit: Unit) -> Result<String, &'static str> {
    let symbols: Vec<char> = match unit {
        Unit::Byte => pattern.iter().map(|&byte| char::from(byte)).collect(),
        Unit::Character => String::from_utf8_lossy(pattern).chars().collect(),
    };
    let mut translator = Translator {
        rest: &symbols,
        basic: syntax == Syntax::Basic,
        unit,
        out: String::new(),
        groups: Vec::new(),
        last: Last::Nothing,
    };
    match syntax {
        Syntax::Basic | Syntax::Extended => translator.expression()?,
        Syntax::Fixed => symbols.iter().for_each(|&symbol| translator.push_literal(symbol)),
        Syntax::Perl => symbols.iter().for_each(|&symbol| translator.push_verbatim(symbol)),
    }
    Ok(translator.out)
}

/// What a repetition operator would apply to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Last {
    /// A branch has just begun.
    Nothing,
    /// A basic expression's leading `^`.
    Anchor,
    /// What starts at this place in the output.
    Atom(usize),
    /// The same, with an operator on it already.
    Repeated(usize),
}

struct Translator<'a> {
    rest: &'a [char],
    basic: bool,
    unit: Unit,
    out: String,
    /// Where each open group starts in the output.
    groups: Vec<usize>,
    last: Last,
}

impl Translator<'_> {
    fn expression(&mut self) -> Result<(), &'static str> {
        while let Some(first) = self.next() {
            let escaped = first == '\\';
            let symbol = if escaped { self.next().ok_or("it ends in a backslash")? } else { first };
            // The two languages differ in which spelling of these is the operator.
            let operator = escaped == self.basic;
            match symbol {
                '(' if operator => {
                    self.groups.push(self.out.len());
                    self.begin_branch("(?:");
                }
                ')' if operator && (self.basic || !self.groups.is_empty()) => {
                    self.last = Last::Atom(self.groups.pop().ok_or("a \\) closes no group")?);
                    self.out.push(')');
                }
                '|' if operator => self.begin_branch("|"),
                '+' | '?' if operator => self.repeat(symbol, &symbol.to_string()),
                '{' if operator => self.interval()?,
                _ if escaped => self.escape(symbol)?,
                '*' => self.repeat('*', "*"),
                '.' => self.atom("."),
                '[' => self.bracket()?,
                '^' if !self.basic => self.atom("^"),
                '^' if self.last == Last::Nothing => {
                    self.out.push('^');
                    self.last = Last::Anchor;
                }
                '$' if !self.basic || matches!(self.rest, [] | ['\\', ')' | '|', ..]) => self.atom("$"),
                _ => self.literal(symbol),
            }
        }
        if self.groups.is_empty() { Ok(()) } else { Err("a ( is not closed") }
    }

    fn escape(&mut self, symbol: char) -> Result<(), &'static str> {
        match symbol {
            '1'..='9' => return Err("back-references are not supported"),
            's' | 'S' => {
                self.atom(if symbol == 's' { "[" } else { "[^" });
                self.push_class("space")?;
                self.out.push(']');
            }
            'w' | 'W' | 'd' | 'D' | 'b' | 'B' | '<' | '>' => self.atom(&format!("\\{symbol}")),
            '`' => self.atom("^"),
            '\'' => self.atom("$"),
            _ => self.literal(symbol),
        }
        Ok(())
    }

    fn repeat(&mut self, symbol: char, operator: &str) {
        let start = match self.last {
            Last::Nothing | Last::Anchor if self.basic => return self.literal(symbol),
            Last::Nothing | Last::Anchor => return,
            Last::Atom(start) => start,
            // Without a group, `a+?` would be read as a lazy `a+`.
            Last::Repeated(start) => {
                self.out.insert_str(start, "(?:");
                self.out.push(')');
                start
            }
        };
        self.out.push_str(operator);
        self.last = Last::Repeated(start);
    }

    /// What follows an opening brace. In an extended expression a brace that starts no interval is itself.
    fn interval(&mut self) -> Result<(), &'static str> {
        let len = self.rest.iter().take_while(|symbol| matches!(symbol, '0'..='9' | ',')).count();
        let closer: &[char] = if self.basic { &['\\', '}'] } else { &['}'] };
        let has_operand = matches!(self.last, Last::Atom(_) | Last::Repeated(_));
        let after = self.rest[len..].strip_prefix(closer);
        let Some(after) = after.filter(|_| has_operand || (!self.basic && len > 0)) else {
            if self.basic && has_operand {
                return Err("a \\{ is not followed by counts and \\}");
            }
            self.literal('{');
            return Ok(());
        };
        let counts: String = self.rest[..len].iter().collect();
        self.rest = after;
        let (least, most) = counts.split_once(',').unwrap_or((&counts, &counts));
        if counts.is_empty() || most.contains(',') {
            return Err("braces must hold one count or two");
        }
        let count = |digits: &str| match digits.parse() {
            _ if digits.is_empty() => Ok(None),
            Ok(count @ 0..=MAX_REPEATS) => Ok(Some(count)),
            _ => Err("a count is over 32767"),
        };
        match (count(least)?.unwrap_or(0), count(most)?) {
            (least, None) => self.repeat('{', &format!("{{{least},}}")),
            (least, Some(most)) if least <= most => self.repeat('{', &format!("{{{least},{most}}}")),
            _ => return Err("the counts in braces are in the wrong order"),
        }
        Ok(())
    }

    /// What follows an opening bracket. Inside, a backslash is itself, and so is a `]` that comes first.
    fn bracket(&mut self) -> Result<(), &'static str> {
        let inside = self.rest.split(|&symbol| symbol == ']').next();
        if matches!(inside, Some([':', name @ .., ':']) if !name.is_empty() && name.iter().all(char::is_ascii_lowercase))
        {
            return Err("a class is written [[:space:]], not [:space:]");
        }
        self.atom("[");
        if let ['^', rest @ ..] = self.rest {
            self.rest = rest;
            self.out.push('^');
        }
        loop {
            if let Some(name) = self.delimited(':')? {
                self.push_class(&name)?;
            } else {
                let low = self.member()?;
                self.push_literal(low);
                if matches!(self.rest, ['-', high, ..] if *high != ']') {
                    self.next();
                    let high = self.member()?;
                    if high < low {
                        return Err("a range runs backwards");
                    }
                    self.out.push('-');
                    self.push_literal(high);
                }
            }
            if let [']', rest @ ..] = self.rest {
                self.rest = rest;
                self.out.push(']');
                return Ok(());
            }
        }
    }

    /// One character in brackets, which may be spelled `[.x.]` or `[=x=]`.
    fn member(&mut self) -> Result<char, &'static str> {
        for mark in ['.', '='] {
            if let Some(name) = self.delimited(mark)? {
                return name.parse().map_err(|_| "[. .] and [= =] must hold one character");
            }
        }
        self.next().ok_or("a [ is not closed")
    }

    /// Takes `[:name:]`, where `mark` is the colon, if that comes next.
    fn delimited(&mut self, mark: char) -> Result<Option<String>, &'static str> {
        let Some(inside) = self.rest.strip_prefix(&['[', mark]) else { return Ok(None) };
        let len = inside.windows(2).position(|pair| pair == [mark, ']']).ok_or("a [ is not closed")?;
        self.rest = &inside[len + 2..];
        Ok(Some(inside[..len].iter().collect()))
    }

    fn push_class(&mut self, name: &str) -> Result<(), &'static str> {
        // The regex crate's named classes hold only ASCII. As in glibc, other scripts' digits are letters, and a
        // space that must not break is none.
        let beyond_ascii = match name {
            "alpha" | "alnum" => r"\p{Alphabetic}[\p{Nd}--0-9]",
            "upper" => r"\p{Uppercase}",
            "lower" => r"\p{Lowercase}",
            "space" => r"[\s--\x85\xA0\u2007\u202F]",
            "blank" => r"[\p{Zs}--\xA0\u2007\u202F]",
            "punct" => r"\p{P}\p{S}",
            "cntrl" => r"\p{Cc}",
            "print" => r"[^\p{Cc}\p{Cn}]",
            "graph" => r"[^\p{Cc}\p{Cn}\s]",
            "digit" | "xdigit" => "",
            _ => return Err("no character class has that name"),
        };
        self.out.extend(["[:", name, ":]", if self.unit == Unit::Character { beyond_ascii } else { "" }]);
        Ok(())
    }

    fn next(&mut self) -> Option<char> {
        self.rest.split_off_first().copied()
    }

    fn begin_branch(&mut self, opener: &str) {
        self.out.push_str(opener);
        self.last = Last::Nothing;
    }

    fn atom(&mut self, text: &str) {
        self.last = Last::Atom(self.out.len());
        self.out.push_str(text);
    }

    fn literal(&mut self, symbol: char) {
        self.atom("");
        self.push_literal(symbol);
    }

    fn push_literal(&mut self, symbol: char) {
        if regex_syntax::is_meta_character(symbol) {
            self.out.push('\\');
        }
        self.push_verbatim(symbol);
    }

    fn push_verbatim(&mut self, symbol: char) {
        if symbol.is_ascii() || self.unit == Unit::Character {
            self.out.push(symbol);
        } else {
            self.out.push_str(&format!("\\x{:02X}", u32::from(symbol)));
        }
    }
}
