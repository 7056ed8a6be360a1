//! Maps each read, and codes where it lies and how it differs.

use hashbrown::HashMap;

use super::format::{Edits, Loci, Locus, Origin, Segment, Strands};
use super::mapper::{Mapper, Read};
use crate::codec::entropy::rans::Encoder;
use crate::codec::kinds::sequences::letters::Packer;
use crate::codec::kinds::{Content, Stream};
use crate::codec::reference::Reference;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::put_size;

/// A landmark serves the reads that start in its stretch of 2^this bases.
const LANDMARK_BITS: u32 = 9;

pub(crate) struct ReadPlacer<'a> {
    strands: Strands<'a>,
    mapper: Mapper<'a>,
    loci: Loci,
    loci_coder: Encoder,
    edits: Edits,
    edits_coder: Encoder,
    /// The bases of placed reads that no segment covers.
    literals: Packer,
    /// The number of the landmark in each stretch of each strand.
    landmarks: HashMap<(bool, i64), usize>,
    /// One bit for each of the last reads, set if it lay opposite the read before it.
    recent_mates: u32,
    segments: Vec<Segment>,
    predicted: Vec<u8>,
    reads: usize,
    bases: usize,
    placed_bases: usize,
}

impl<'a> ReadPlacer<'a> {
    pub(crate) fn new(reference: &'a dyn Reference) -> Self {
        let strands = Strands::of(reference);
        Self {
            strands,
            mapper: Mapper::new(strands),
            loci: Loci::new(strands.len),
            loci_coder: Encoder::new(),
            edits: Edits::new(),
            edits_coder: Encoder::new(),
            literals: Packer::default(),
            landmarks: HashMap::new(),
            recent_mates: 0,
            segments: Vec::new(),
            predicted: Vec::new(),
            reads: 0,
            bases: 0,
            placed_bases: 0,
        }
    }

    /// Codes the next read if it is in the reference, and tells whether it is.
    pub(crate) fn place(&mut self, bases: &[u8], scores: &[u8]) -> bool {
        let is_placed = dispatch(Place(self, Read { bases, scores }));
        self.reads += 1;
        self.bases += bases.len();
        self.placed_bases += if is_placed { bases.len() } else { 0 };
        is_placed
    }

    /// Gives six streams, unless too few reads were placed to be worth them.
    pub(crate) fn finish(self) -> Option<Vec<Stream<'static>>> {
        if self.placed_bases <= self.bases / 64 {
            return None;
        }
        let (mut loci, mut edits) = (Vec::new(), Vec::new());
        put_size(&mut loci, self.reads);
        self.loci_coder.finish(&mut loci);
        self.edits_coder.finish(&mut edits);
        let mut streams = vec![Stream::new(Content::Noise, loci), Stream::new(Content::Noise, edits)];
        self.literals.finish(&mut streams);
        Some(streams)
    }

    /// The origin from which `locus` takes the fewest bits.
    #[inline(always)]
    fn choose_origin(&mut self, locus: Locus) -> Origin {
        let bits = |number: u64| u64::BITS - number.leading_zeros();
        let cost = |origin: Origin, extra: u32| {
            let distance = self.loci.resolve(origin)?.distance_to(locus)?;
            Some((bits(distance.unsigned_abs()) + extra, origin)).filter(|_| distance.abs() < 1 << 20)
        };
        let stretch = (locus.is_reverse, locus.position >> LANDMARK_BITS);
        let landmark = self.landmarks.get(&stretch).map(|&number| Origin::Landmark(number));
        let costs = [
            cost(Origin::Opposite, 4),
            cost(Origin::Last, 4),
            landmark.and_then(|origin| cost(origin, bits(self.loci.landmarks.len() as u64) + 5)),
            Some((bits(self.strands.len as u64), Origin::Absolute)),
        ];
        let origin = costs.into_iter().flatten().min_by_key(|cost| cost.0).map_or(Origin::Absolute, |cost| cost.1);
        if origin == Origin::Absolute {
            self.landmarks.insert(stretch, self.loci.landmarks.len());
        }
        origin
    }
}

struct Place<'a, 'b>(&'a mut ReadPlacer<'b>, Read<'a>);

impl Kernel for Place<'_, '_> {
    type Output = bool;

    #[inline(always)]
    fn run<V: Vector>(self) -> bool {
        const VALID: &str = "the mapper keeps within the read and the genome";
        let Self(placer, read @ Read { bases, scores }) = self;
        // Interleaved mates are every second read.
        let expects_mate = (placer.recent_mates & 0xAAAA).count_ones() >= 3;
        let mate = placer.loci.last.opposite(placer.strands.len);
        placer.mapper.map::<V>(read, mate, expects_mate, &mut placer.segments);

        let locus = placer.segments.first().map(|first| first.diagonal);
        let locus = locus.filter(|locus| (0..placer.strands.len).contains(&locus.position));
        let origin = locus.map_or(Origin::Unplaced, |locus| placer.choose_origin(locus));
        placer.recent_mates = placer.recent_mates << 1 | u32::from(origin == Origin::Opposite);
        let coded = placer.loci.code::<V>(&mut placer.loci_coder, origin, locus.unwrap_or_default());
        let Some(locus) = coded.expect(VALID) else { return false };

        let ReadPlacer { strands, edits, edits_coder, literals, segments, predicted, .. } = placer;
        edits.code_segments::<V>(edits_coder, locus, bases.len(), segments).expect(VALID);
        predicted.resize(bases.len(), 0);
        let mut done = 0;
        for segment in segments {
            literals.push(&bases[done..segment.read.start]);
            edits.code_letters::<V>(edits_coder, *strands, segment, predicted, (bases, scores)).expect(VALID);
            done = segment.read.end;
        }
        literals.push(&bases[done..]);
        true
    }
}
