//! FROZEN: the binary range coder of VP8 (RFC 6386, section 7), with probabilities from adaptive counts.

/// How many zeros and how many ones a context has seen.
#[derive(Clone, Copy)]
pub(super) struct Context([u8; 2]);

impl Default for Context {
    fn default() -> Self {
        Self([1, 1])
    }
}

impl Context {
    /// The part of `range` that stands for a zero.
    fn split(self, range: u32) -> u32 {
        let [zeros, ones] = self.0.map(u32::from);
        1 + (range - 1) * (256 * zeros / (zeros + ones)).max(1) / 256
    }

    fn update(&mut self, bit: bool) {
        let (seen, other) = (usize::from(bit), usize::from(!bit));
        match (self.0[seen], self.0[other]) {
            (u8::MAX, 1) => {}
            (u8::MAX, count) => (self.0[seen], self.0[other]) = (129, count.div_ceil(2)),
            _ => self.0[seen] += 1,
        }
    }
}

pub(super) struct RangeEncoder {
    bytes: Vec<u8>,
    /// The bottom of the interval. It has 8 bits, `pending` more that are not yet written, and perhaps a carry.
    low: u32,
    pending: u32,
    range: u32,
}

impl RangeEncoder {
    pub(super) fn new() -> Self {
        Self { bytes: Vec::new(), low: 0, pending: 0, range: 255 }
    }

    pub(super) fn put(&mut self, bit: bool, context: &mut Context) {
        let split = context.split(self.range);
        context.update(bit);
        (self.low, self.range) = if bit { (self.low + split, self.range - split) } else { (self.low, split) };
        let shift = (self.range as u8).leading_zeros();
        self.range <<= shift;
        self.shift_out(shift);
    }

    /// The decoder reads zeros past the end, so none are kept there.
    pub(super) fn finish(mut self) -> Vec<u8> {
        self.low = self.low.next_multiple_of(128);
        self.shift_out(8);
        self.bytes.truncate(self.bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
        self.bytes
    }

    fn shift_out(&mut self, bits: u32) {
        (self.low, self.pending) = (self.low << bits, self.pending + bits);
        if self.pending >= 8 {
            let top = self.low >> self.pending;
            self.low -= top << self.pending;
            self.pending -= 8;
            if top > 0xFF {
                for byte in self.bytes.iter_mut().rev() {
                    *byte = byte.wrapping_add(1);
                    if *byte != 0 {
                        break;
                    }
                }
            }
            self.bytes.push(top as u8);
        }
    }
}

pub(super) struct RangeDecoder<'a> {
    bytes: &'a [u8],
    /// How far the code is above the bottom of the interval, with `ahead` bits of fraction.
    value: u32,
    ahead: u32,
    range: u32,
}

impl<'a> RangeDecoder<'a> {
    pub(super) fn new(mut bytes: &'a [u8]) -> Self {
        let value = bytes.split_off_first().map_or(0, |&byte| byte.into());
        Self { bytes, value, ahead: 0, range: 255 }
    }

    pub(super) fn get(&mut self, context: &mut Context) -> bool {
        if self.ahead < 8 {
            self.value = self.value << 8 | self.bytes.split_off_first().map_or(0, |&byte| u32::from(byte));
            self.ahead += 8;
        }
        let split = context.split(self.range);
        let bit = self.value >= split << self.ahead;
        context.update(bit);
        (self.value, self.range) =
            if bit { (self.value - (split << self.ahead), self.range - split) } else { (self.value, split) };
        let shift = (self.range as u8).leading_zeros();
        (self.range, self.ahead) = (self.range << shift, self.ahead - shift);
        bit
    }
}
