#!/usr/bin/env python3
"""Writes the files in samples/ beside this script. All of their contents are invented, from fixed seeds."""

import json
import re
import textwrap
import uuid
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from random import Random
from typing import TypeVar

T = TypeVar("T")
Records = Iterator[str]

CONTIGS = ("chr1", "chr2", "chrX")
CONTIG_LENGTH = 9_000_000
ROUTES = ("/api/v2/orders", "/api/v2/cart", "/api/v2/products", "/healthz", "/api/v2/payments", "/api/v2/returns")
REGIONS = ("eu-west", "us-east", "us-west", "ap-south", "eu-north")


def zipf(rng: Random, choices: Sequence[T]) -> T:
    """Picks the nth choice about 1/n as often as the first."""
    return rng.choices(choices, [1 / rank for rank in range(1, len(choices) + 1)])[0]


def clock(rng: Random, mean_gap_ms: float) -> Iterator[datetime]:
    now = datetime(2024, 3, 9, 23, 58, 41, tzinfo=UTC)
    while True:
        now += timedelta(milliseconds=round(rng.expovariate(1 / mean_gap_ms)))
        yield now


def iso(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def new_uuid(rng: Random) -> str:
    return str(uuid.UUID(int=rng.getrandbits(128), version=4))


def address(rng: Random) -> str:
    """An address from the ranges set aside for documentation."""
    return f"{rng.choice(('192.0.2', '198.51.100', '203.0.113'))}.{rng.randint(1, 254)}"


def row(*fields: object) -> str:
    return "\t".join(map(str, fields)) + "\n"


def request_log(rng: Random, order: int) -> list[tuple[str, str, str]]:
    """The level, logger and message of each line that one request leaves."""
    route, took = zipf(rng, ROUTES), round(rng.lognormvariate(3, 0.9))
    lines = [("INFO", "http.Server", f"Started {zipf(rng, ('GET', 'POST', 'PUT'))} {route} from {address(rng)}")]
    if rng.random() < 0.6:
        lines.append(("DEBUG", "cache.Store", f"Cache {zipf(rng, ('hit', 'miss'))} for key order:{order}"))
    if rng.random() < 0.5:
        query = f"Query returned {zipf(rng, range(1, 40))} rows in {took * rng.random():.2f} ms"
        lines.append(("DEBUG", "db.Pool", f"{query} (active={rng.randint(1, 8)}, max=32)"))
    if rng.random() < 0.05:
        trace = (
            f"Payment for order {order} failed\njava.net.SocketTimeoutException: Read timed out\n"
            "\tat org.example.shop.pay.Gateway.call(Gateway.java:211)\n"
            f"\tat org.example.shop.pay.Charge.attempt(Charge.java:{rng.choice((58, 74))})\n"
            "\tat org.example.shop.http.Server.handle(Server.java:139)"
        )
        return [*lines, ("ERROR", "pay.Charge", trace), ("WARN", "http.Server", f"Completed 502 in {took + 5000} ms")]
    return [*lines, ("INFO", "http.Server", f"Completed 200 in {took} ms, {rng.randint(180, 9000)} bytes")]


def service_log(rng: Random) -> Records:
    orders = count(4_180_233)
    workers: list[list[str]] = [[] for _ in range(4)]
    for now in clock(rng, 250):
        worker = rng.randrange(len(workers))
        if not workers[worker]:
            request = new_uuid(rng)
            workers[worker] = [
                f"{level:5} [worker-{worker}] o.e.shop.{logger} req={request} - {message}\n"
                for level, logger, message in request_log(rng, next(orders))
            ]
        yield f"{iso(now).replace('T', ' ')[:-1]} {workers[worker].pop(0)}"


def json_lines(rng: Random) -> Records:
    running: list[dict[str, object]] = []
    tasks = count(7000)
    for now in clock(rng, 400):
        event: dict[str, object] = {"time": iso(now), "epoch_ms": round(now.timestamp() * 1000)}
        if rng.random() < 0.08:
            event |= {"event": "heartbeat", "running": len(running), "load": round(rng.uniform(0.2, 3.9), 2)}
        elif len(running) < rng.randint(1, 6):
            task = next(tasks)
            host = f"node-{rng.randint(1, 12):02}.{zipf(rng, REGIONS)}.example.net"
            running.append({"task": task, "stage": task // 40, "trace": f"{rng.getrandbits(64):016x}", "host": host})
            event |= {"event": "task_start", **running[-1], "speculative": rng.random() < 0.04}
        else:
            read = round(rng.lognormvariate(9, 1))
            metrics = {"cpu_ns": read * rng.randint(900, 1400), "rows": read, "bytes": read * 96, "spilled": 0}
            error = 'lost "shuffle_3" block' if rng.random() < 0.04 else None
            event |= {
                "event": "task_end",
                **running.pop(rng.randrange(len(running))),
                "metrics": metrics,
                "error": error,
            }
        yield json.dumps(event, separators=(",", ":")) + "\n"


def access_log(rng: Random) -> Records:
    agents = (
        "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/122.0 Safari/537.36",
        "Mozilla/5.0 (X11; Linux x86_64; rv:123.0) Gecko/20100101 Firefox/123.0",
        "Mozilla/5.0 (iPhone; CPU iPhone OS 17_3 like Mac OS X) AppleWebKit/605.1.15 Mobile/15E148",
        "curl/8.5.0",
    )
    paths = ["/", "/static/site.css", "/static/app.js", "/favicon.ico", "/cart", "/about", "/robots.txt"]
    paths += [f"/products/{rng.randint(1000, 9999)}?ref={rng.choice(('home', 'mail', 'search'))}" for _ in range(60)]
    sizes = {path: rng.randint(300, 90_000) for path in paths}
    visitors = [(address(rng), zipf(rng, agents)) for _ in range(8)]
    came_from: dict[str, str] = {}
    for now in clock(rng, 1500):
        if rng.random() < 0.15:
            visitors = [(address(rng), zipf(rng, agents)), *visitors[:-1]]
        (client, agent), path = zipf(rng, visitors), zipf(rng, paths)
        status, size = rng.choices(((200, sizes[path]), (304, 0), (404, 153)), (85, 12, 3))[0]
        request = f'"GET {path} HTTP/1.1" {status} {size} "{came_from.get(client, "-")}" "{agent}"'
        yield f"{client} - - [{now:%d/%b/%Y:%H:%M:%S %z}] {request}\n"
        if "." not in path:
            came_from[client] = f"https://shop.example.com{path}"


def csv_table(rng: Random) -> Records:
    yield "id,time,station,region,temperature_c,humidity,pressure_hpa,status,note\n"
    stations = [(f"ST{rng.randint(1, 400):04}", rng.choice(REGIONS)) for _ in range(9)]
    temperatures = [rng.uniform(-6, 24) for _ in stations]
    for number, now in enumerate(clock(rng, 20_000), 98_500):
        at = number % len(stations)
        temperatures[at] += rng.gauss(0, 0.2)
        humidity = "" if rng.random() < 0.02 else rng.randint(48, 71)
        status = rng.choices(("ok,", 'suspect,"gusts, heavy rain"', "ok,recalibrated"), (94, 4, 2))[0]
        readings = f"{temperatures[at]:.1f},{humidity},{rng.gauss(1012, 1.5):.2f}"
        yield f"{number},{now:%Y-%m-%d %H:%M:%S},{','.join(stations[at])},{readings},{status}\n"


def bases(rng: Random, length: int) -> str:
    return "".join(rng.choices("ACGT", (29, 21, 21, 29), k=length))


def mutated(rng: Random, sequence: str, rate: float) -> str:
    return "".join(rng.choice("ACGT") if rng.random() < rate else base for base in sequence)


def reverse_complement(sequence: str) -> str:
    return sequence[::-1].translate(str.maketrans("ACGT", "TGCA"))


def qualities(rng: Random, length: int) -> str:
    """Phred+33 scores that wander, and sag towards the end of the read."""
    scores, score = [], 34.0
    for position in range(length):
        score += 0.35 * (39 - 9 * (position / length) ** 2 - score) + rng.gauss(0, 1.3) - 18 * (rng.random() < 0.02)
        scores.append(chr(33 + min(41, max(2, round(score)))))
    return "".join(scores)


def read_name(rng: Random, tile: int, y: int) -> str:
    return f"SIM01:58:H7TK2BGXF:1:{tile}:{rng.randint(1000, 26_000)}:{y}"


def fasta(rng: Random) -> Records:
    """Related strains, some on the other strand, with masked repeats, gaps and ambiguity codes."""
    core, repeat = bases(rng, 9000), bases(rng, 300)
    for strain in count(1):
        sequence = mutated(rng, core, 0.01) + bases(rng, rng.randint(1000, 4000))
        if strain % 3 == 0:
            sequence = reverse_complement(sequence)
        for insert in (mutated(rng, repeat, 0.08).lower(), "N" * rng.randint(20, 200), rng.choice("RYKM")):
            at = rng.randrange(len(sequence))
            sequence = sequence[:at] + insert + sequence[at:]
        lines = "".join(sequence[at : at + 60] + "\n" for at in range(0, len(sequence), 60))
        yield f">SIM{strain:06}.1 simulated strain {strain}, length={len(sequence)}\n{lines}"


def fastq(rng: Random) -> Records:
    genome, y = bases(rng, 20_000), 1000
    while True:
        at, y = rng.randrange(len(genome) - 100), y + rng.randint(0, 9)
        read = mutated(rng, genome[at : at + 100], 0.005)
        read = reverse_complement(read) if rng.random() < 0.5 else read
        read = "N" + read[1:] if rng.random() < 0.03 else read
        yield f"@{read_name(rng, 11101, y)} 1:N:0:{mutated(rng, 'ATCACGTT', 0.01)}\n{read}\n+\n{qualities(rng, 100)}\n"


def sam(rng: Random) -> Records:
    yield row("@HD", "VN:1.6", "SO:coordinate")
    yield from (row("@SQ", f"SN:{name}", f"LN:{CONTIG_LENGTH}") for name in CONTIGS)
    yield from (row("@RG", f"ID:lane{lane}", "SM:S01", "PL:ILLUMINA") for lane in (1, 2))
    genome, at = bases(rng, 30_000), 0
    while True:
        at += round(rng.expovariate(1 / 14))
        clip = rng.randint(3, 20) if rng.random() < 0.1 else 0
        reference = genome[at : at + 76 - clip]
        aligned = mutated(rng, reference, 0.008)
        differences = "".join("=" if ours == theirs else theirs for ours, theirs in zip(aligned, reference))
        md = "".join(part if part.isalpha() else str(len(part)) for part in re.split("([ACGT])", differences))
        edits = len(differences) - differences.count("=")
        name = read_name(rng, 11101 + rng.randrange(12), rng.randint(1000, 20_000))
        cigar = f"{clip}S{76 - clip}M" if clip else "76M"
        place = (rng.choice((0, 16)), CONTIGS[0], 1_204_001 + at, rng.choices((60, 27, 0), (90, 6, 4))[0], cigar)
        tags = (f"NM:i:{edits}", f"MD:Z:{md}", f"AS:i:{len(aligned) - 5 * edits}", f"RG:Z:lane{rng.randint(1, 2)}")
        yield row(name, *place, "*", 0, 0, bases(rng, clip) + aligned, qualities(rng, 76), *tags)


def genotype(rng: Random, alternates: int, depth: int) -> str:
    alt = (0, round(depth * rng.uniform(0.35, 0.65)), depth)[alternates]
    costs = ((0, 3 * depth, 37 * depth), (31 * alt, 0, 33 * (depth - alt)), (39 * depth, 3 * depth, 0))[alternates]
    call = ("0/0", "0/1", "1/1")[alternates]
    return f"{call}:{depth - alt},{alt}:{depth}:{min(99, sorted(costs)[1])}:{','.join(map(str, costs))}"


def vcf(rng: Random) -> Records:
    yield '##fileformat=VCFv4.2\n##FILTER=<ID=LowQual,Description="Low quality">\n'
    for kind, keys in (
        ("INFO", "AC,A,Integer AF,A,Float AN,1,Integer DB,0,Flag DP,1,Integer MQ,1,Float"),
        ("FORMAT", "GT,1,String AD,R,Integer DP,1,Integer GQ,1,Integer PL,G,Integer"),
    ):
        for key, number, type_name in (entry.split(",") for entry in keys.split()):
            yield f'##{kind}=<ID={key},Number={number},Type={type_name},Description="Simulated {key}">\n'
    yield from (f"##contig=<ID={name},length={CONTIG_LENGTH}>\n" for name in CONTIGS)
    samples = [f"S{number:02}" for number in range(1, 7)]
    yield row("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *samples)
    for contig, at in positions(rng, 150, 900):
        ref, alt = rng.sample("ACGT", 2)
        alt = ref + bases(rng, rng.randint(1, 6)) if rng.random() < 0.1 else alt
        frequency = rng.betavariate(0.8, 2)
        calls = [(sum(rng.random() < frequency for _ in range(2)), max(4, round(rng.gauss(30, 7)))) for _ in samples]
        found, known, quality = sum(call[0] for call in calls), rng.random() < 0.6, rng.lognormvariate(6, 1.3)
        info = f"AC={found};AF={found / (2 * len(samples)):.3f};AN={2 * len(samples)};{'DB;' if known else ''}"
        info += f"DP={sum(call[1] for call in calls)};MQ={min(60, rng.gauss(61, 2)):.2f}"
        name = f"rs{rng.randint(10_000, 99_000_000)}" if known else "."
        site = (contig, at, name, ref, alt, f"{quality:.2f}", "PASS" if quality > 50 else "LowQual", info)
        yield row(*site, "GT:AD:DP:GQ:PL", *(genotype(rng, *call) for call in calls))


def positions(rng: Random, per_contig: int, mean_gap: int) -> Iterator[tuple[str, int]]:
    for contig in CONTIGS:
        at = 10_000
        for _ in range(per_contig):
            at += 1 + round(rng.expovariate(1 / mean_gap))
            yield contig, at


def gff(rng: Random) -> Records:
    yield "##gff-version 3\n"
    for number, (contig, start) in enumerate(positions(rng, 25, 60_000), 1):
        exons, at, strand = [], start, rng.choice("+-")
        for _ in range(rng.randint(1, 8)):
            exons.append((at, at + rng.randint(60, 420)))
            at = exons[-1][1] + rng.randint(80, 3000)
        gene, rna, end = f"SIMG{number:08}", f"SIMT{number:08}", exons[-1][1]
        name = f"{rng.choice(('ZNF', 'SLC', 'TMEM', 'KIF'))}{rng.randint(1, 300)}"
        features: list[tuple[str, int, int, object, str]] = [
            ("gene", start, end, ".", f"ID={gene};Name={name};biotype=protein_coding"),
            ("mRNA", start, end, ".", f"ID={rna};Parent={gene};Name={name}-201"),
        ]
        coded = 0
        for rank, (first, last) in enumerate(exons if strand == "+" else exons[::-1], 1):
            features.append(("exon", first, last, ".", f"ID={rna}.e{rank};Parent={rna};rank={rank}"))
            features.append(("CDS", first, last, -coded % 3, f"ID={rna}.cds;Parent={rna}"))
            coded += last - first + 1
        yield "".join(row(contig, "sim", *feature[:3], ".", strand, *feature[3:]) for feature in features) + "###\n"


def bed(rng: Random) -> Records:
    yield 'track name=peaks description="Simulated peaks"\n'
    for number, (contig, start) in enumerate(positions(rng, 400, 7000), 1):
        end = start + round(rng.lognormvariate(5.8, 0.4))
        yield row(contig, start, end, f"peak_{number}", min(1000, round(rng.lognormvariate(5, 0.8))), rng.choice("+-."))


GRAMMAR = {
    "sentence": "<clause>|<when>, <clause>|<clause>, <and> <clause>|<opinion> that <clause>|<clause> <because> <clause>"
    "|there is <a> <where>, which <does>|<clause>; <clause>|<when> we <did> <thing>, <and> found that it <does>",
    "clause": "<thing> <does>|we <did> <thing> <where>|<thing> <where> <does>|<people> <did> <thing>"
    "|<thing> is <quality>|<people> had not <did> it for <number> <time>",
    "thing": "the <noun>|the <quality> <noun>|<a>|the <noun> of the <noun>|that <noun>|their <noun>|every <noun>",
    "a": "a <noun>|a very <quality> <noun>|another <noun>|no <quality> <noun>",
    "does": "<verb> <where>|<verb> <thing>|<often> <verb> <thing>|seems <quality>|was <did> by <people>",
    "where": "<place> the <noun>|<number> miles to the <way>|on the <way> side|<place> <thing>",
    "when": "in the morning|after <number> <time>|at low water|towards evening|by the end of the winter|before the rain"
    "|on the following day|in a dry year|once the fog had lifted",
    "opinion": "it is said|we were told|it seems likely|nobody doubts|the old maps show|I had always supposed",
    "noun": "river|road|valley|house|water|bridge|hill|village|field|wall|coast|wood|harbour|church|mill|path|stream"
    "|marsh|boat|tower|market|cliff|garden|channel|ridge|farm|meadow|quarry|ferry|beach|gate|lake|track|spring|bank"
    "|railway|chapel|forest|plain|tide|wind|roof|barn|canal|hedge|lighthouse|moor|pasture|reef|school|shore|summit"
    "|terrace|vineyard|warehouse|weir|well|wharf|causeway|boundary|cottage|ditch|dune|ford|granary|headland|lane",
    "quality": "old|great|small|narrow|long|low|broad|steep|quiet|deep|dark|green|ruined|distant|shallow|dry|stony"
    "|crowded|empty|pleasant|crooked|sheltered|dangerous|forgotten|handsome|muddy|bare|fertile|remarkable|grey",
    "verb": "follows|crosses|stands above|reaches|runs past|joins|hides|faces|divides|feeds|leaves|surrounds|protects"
    "|overlooks|turns from|falls towards|supplies|borders|shelters|drains|climbs|meets",
    "did": "found|passed|reached|crossed|measured|left|followed|built|visited|repaired|described|sold|cleared|mapped"
    "|abandoned|examined|watched|sketched|avoided|remembered|widened|bought",
    "people": "they|the farmers|the people of the <noun>|the fishermen|our guides|the first settlers|the surveyors",
    "place": "near|beyond|below|behind|along|above|beside|across|within sight of|at the foot of",
    "and": "and|but|so|though|while|and yet",
    "because": "because|since|where|until|although|whenever",
    "often": "still|often|never|now|almost|seldom|soon",
    "number": "two|three|four|ten|six|twenty|a few|some forty|nearly a hundred",
    "time": "years|days|weeks|hours|summers",
    "way": "north|south|east|west",
}


def expand(rng: Random, rule: str) -> str:
    return re.sub(r"<(\w+)>", lambda match: expand(rng, match[1]), zipf(rng, GRAMMAR[rule].split("|")))


def prose(rng: Random) -> Records:
    while True:
        sentences = (expand(rng, "sentence") for _ in range(rng.randint(3, 9)))
        yield textwrap.fill(" ".join(f"{text[0].upper()}{text[1:]}." for text in sentences), 72) + "\n\n"


# Each file ends with the record that takes it past its size in kilobytes.
SAMPLES: dict[str, tuple[Callable[[Random], Records], int]] = {
    "service.log": (service_log, 96),
    "events.jsonl": (json_lines, 96),
    "access.log": (access_log, 80),
    "readings.csv": (csv_table, 64),
    "genomes.fa": (fasta, 60),
    "reads.fq": (fastq, 80),
    "alignments.sam": (sam, 80),
    "variants.vcf": (vcf, 80),
    "genes.gff": (gff, 48),
    "peaks.bed": (bed, 40),
    "prose.txt": (prose, 64),
}


def main() -> None:
    folder = Path(__file__).with_name("samples")
    folder.mkdir(exist_ok=True)
    for name, (records, kilobytes) in SAMPLES.items():
        with (folder / name).open("wb") as file:
            for record in records(Random(name)):
                file.write(record.encode())
                if file.tell() >= kilobytes * 1000:
                    break


if __name__ == "__main__":
    main()
