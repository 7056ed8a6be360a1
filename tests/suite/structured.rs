//! Data that the sort takes badly: databases, BCF, and tables of short numbers.

use bwz::{Options, Reader};

use crate::common::{Sandbox, noise};

/// The length of the archive of `data`, which must come back, and the kind of each block.
fn coded(data: &[u8], options: Options) -> (usize, Vec<String>) {
    let archive = bwz::compress(data, &options).unwrap();
    assert!(bwz::decompress(&archive).unwrap() == data);
    let kinds = Reader::new(&archive[..]).unwrap().blocks().iter().map(|block| block.kind().to_string()).collect();
    (archive.len(), kinds)
}

/// A VCF with a site at every hundredth place, and four samples.
pub fn variants(sites: usize) -> String {
    let mut text = "##fileformat=VCFv4.2\n##contig=<ID=chr1>\n".to_owned();
    let keys =
        "INFO,AF,A,Float INFO,DP,1,Integer INFO,DB,0,Flag FORMAT,GT,1,String FORMAT,AD,R,Integer FORMAT,DP,1,Integer";
    for key in keys.split(' ').map(|key| key.split(',').collect::<Vec<_>>()) {
        text += &format!("##{}=<ID={},Number={},Type={},Description=\"\">\n", key[0], key[1], key[2], key[3]);
    }
    text += "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\tc\td\n";
    for (site, dice) in noise(1, 8 * sites).chunks(8).enumerate() {
        let (position, flag) = (100 * site + 1, if dice[0] < 30 { ";DB" } else { "" });
        text += &format!(
            "chr1\t{position}\t.\tA\tG\t{}.5\tPASS\tAF=0.{:03};DP={}{flag}\tGT:AD:DP",
            dice[1], dice[2], dice[3]
        );
        for &depth in &dice[4..] {
            text += &match depth % 8 {
                0 => "\t./.:.:.".to_owned(),
                1 => format!("\t0/1:{depth},3:{}", u32::from(depth) + 3),
                _ => format!("\t0/0:{depth},0:{depth}"),
            };
        }
        text += "\n";
    }
    text
}

#[test]
fn bcf_is_about_as_small_as_its_vcf() {
    let (sandbox, vcf) = (Sandbox::new(), variants(8000));
    if !sandbox.has("bcftools") {
        return;
    }
    sandbox.write("a.vcf", &vcf);
    sandbox.sh("bcftools view -Ou a.vcf >a.bcf; bcftools annotate -x FORMAT -Ou a.vcf >calls.bcf").success();
    let (len, kinds) = coded(&sandbox.read("a.bcf"), Options::new());
    let vcf_len = coded(vcf.as_bytes(), Options::new()).0;
    assert!(kinds == ["bcf"] && len < vcf_len + vcf_len / 8, "{len} {vcf_len} {kinds:?}");
    // Blocks after the first start within a record.
    for name in ["a.bcf", "calls.bcf"] {
        let kinds = coded(&sandbox.read(name), Options::new().block_size(200_000)).1;
        assert!(kinds.len() > 2 && kinds[..2] == ["bcf"; 2], "{name} {kinds:?}");
    }
}

#[test]
fn a_long_matrix_of_counts_is_a_table_whatever_sets_its_columns_apart() {
    let (mut text, mut row, mut column) = ("%%MatrixMarket matrix coordinate integer general\n".to_owned(), 0, 1000);
    for step in noise(2, 200_000) {
        (row, column) = if row > 9000 { (0, column + 1) } else { (row + 1 + u32::from(step), column) };
        text += &format!("{row} {column} 1\n");
    }
    for text in [text.replace(' ', "\t"), text.replace('\n', "\r\n"), text] {
        let (len, kinds) = coded(text.as_bytes(), Options::new());
        // Each line has one random byte.
        assert!(len < 220_000, "{len} {kinds:?}");
    }
}

#[test]
fn the_rows_of_a_database_cost_little_more_than_their_new_ids() {
    let ids: Vec<String> =
        noise(3, 8 * 8000).chunks(8).map(|id| id.iter().map(|byte| format!("{byte:02x}")).collect()).collect();
    let mut data = Vec::new();
    for (row, dice) in noise(4, 2 * 7000).chunks(2).enumerate() {
        let name = ["frontend.example/Receive", "catalog.example/GetProduct", "currency.example/Convert"]
            [usize::from(dice[0] % 3)];
        data.extend([6, 45, 45, 13 + 2 * name.len() as u8, 4, 1].into_iter().chain((row as u32).to_be_bytes()));
        data.extend([&ids[row + 8], &ids[row + usize::from(dice[1] % 8)], name].concat().bytes());
    }
    let [sorted, mixed, best] = [4, 5, 9].map(|level| coded(&data, Options::new().level(level)).0);
    assert!(mixed.max(best) < 7000 * 13 && mixed < sorted - sorted / 10, "{sorted} {mixed} {best}");
}

#[test]
fn the_quick_models_of_long_streams_stay_near_the_strong_ones() {
    for data in [variants(80_000).into_bytes(), linked_records(3 << 20)] {
        let [quick, strong] = [5, 7].map(|level| coded(&data, Options::new().level(level)).0);
        assert!(strong < quick && quick < strong + strong / 4, "{quick} {strong}");
    }
}

/// Records of several lengths, each with a random byte and a pointer to the next.
fn linked_records(len: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    for dice in noise(5, len / 6).chunks(2) {
        let kinds = [&b"\x01\x0B\0\0\0"[..], b"\x02\x07\x10\x01\0\0\0", b"\x06\x1F\x03\0\0\0\x01\x02\x08\0"];
        bytes.extend(kinds[usize::from(dice[0] % 3)].iter().chain(dice.last()));
        bytes.extend((bytes.len() as u32).to_le_bytes());
    }
    bytes
}

#[test]
fn rare_and_common_variants_of_a_cohort_come_back() {
    let mut text = String::new();
    for (site, dice) in noise(6, 300 * 400).chunks(300).enumerate() {
        let call = |&die: &u8| {
            ["\t0|0", "\t0|1", "\t2|0", "\t.|1"][if usize::from(die) < site % 20 { usize::from(die % 4) } else { 0 }]
        };
        text += &format!("chr1\t{site}\t.\tA\tG,T\t.\t.\t.\tGT{}\n", dice.iter().map(call).collect::<String>());
    }
    let (len, kinds) = coded(text.as_bytes(), Options::new());
    assert!(kinds == ["vcf"] && len < text.len() / 40, "{len} {kinds:?}");
}
