# SPDX-License-Identifier: MIT
"""bitpack, bitunpack, raid5, filter and infer, in all their variants."""

import gzip
import itertools
import json
import random
import sqlite3
import subprocess
from pathlib import Path

import numpy as np
import pytest

import effort
import varve
from built import BUILD
from command import assert_refused, attempt, csd
from kernel_runs import flags
from network import scores, weights
from probe import ARCHS

variants = pytest.mark.parametrize("isa", varve.VARIANTS)
DRIVES = list(itertools.product(ARCHS, [128, 256, 512, 1024], [1, 2, 4, 8],
                                ["4K", "16K", "256K"]))


def any_drive(generator):
    arch, bits, alignment, split = generator.choice(DRIVES)
    return ["--arch", arch, *varve.datapath(bits, alignment),
            "--set", f"offload.split={split}",
            "--cores", generator.choice([1, 3, 8])]


def files(directory, contents):
    paths = [directory / f"in{i}" for i in range(len(contents))]
    for path, data in zip(paths, contents):
        path.write_bytes(data)
    return paths


def run(kernel, paths, *options, **params):
    return csd("run", kernel, *flags(params), *paths, *options)


def natively(kernel, paths, *options, **params):
    return subprocess.check_output([BUILD / "libexec/csd/kernels" / kernel,
                                    *flags(params), *paths, *options])


def packed(kind, values, format):
    return csd("pack", "-", "--type", kind, "--format", format,
               input=varve.plain(kind, values))


@variants
@pytest.mark.parametrize("kind, bits", [
    ("u8", 1), ("u8", 5), ("u8", 8), ("u16", 7), ("u16", 11), ("u32", 3),
    ("u32", 15), ("u32", 16), ("u32", 21), ("u32", 31), ("u32", 32)])
def test_bitpack_writes_the_fixed_format(tmp_path, isa, kind, bits):
    generator = random.Random(f"{isa} {kind} {bits}")
    columns = [varve.any_values(generator, kind, count, bits)
               for count in (0, 1, 33, 20000 + bits)]
    paths = files(tmp_path, [varve.plain(kind, values) for values in columns])
    assert (run("bitpack", paths, *any_drive(generator), isa=isa, type=kind,
                bits=bits)
            == b"".join(varve.fixed(kind, values, bits) for values in columns))


@variants
def test_bitunpack_reads_every_fixed_width(tmp_path, isa):
    generator = random.Random(isa)
    columns = [(kind, varve.any_values(generator, kind, 4500 // bits, bits),
                bits)
               for kind in ("u8", "i8", "u16", "i16", "u32", "i32")
               for bits in range(1, int(kind[1:]) + 1)]
    paths = files(tmp_path, [varve.fixed(*column) for column in columns])
    assert (run("bitunpack", paths, "--cores", 1, isa=isa)
            == b"".join(varve.plain(*column[:2]) for column in columns))


@variants
@pytest.mark.parametrize("format", varve.FORMATS)
def test_bitunpack_undoes_csd_pack_across_pages(tmp_path, isa, format):
    generator = random.Random(isa + format)
    columns = [(kind, varve.any_values(generator, kind, count, bits))
               for kind, bits in (("u8", 3), ("i16", 13), ("u32", 29),
                                  ("i32", 32))
               for count in (0, 1, 12001)]
    paths = files(tmp_path, [packed(*column, format) for column in columns])
    assert (run("bitunpack", paths, *any_drive(generator), isa=isa)
            == b"".join(varve.plain(*column) for column in columns))


@variants
def test_bitunpack_takes_bitpack_through_a_pipe(tmp_path, isa):
    values = varve.any_values(random.Random(1), "u32", 9000, 13)
    data = varve.plain("u32", values)
    assert run("bitpack", files(tmp_path, [data]), "--then", "bitunpack",
               "-p", f"isa={isa}", isa=isa, bits=13) == data


@variants
def test_bitpack_drops_no_bit_in_silence(tmp_path, isa):
    paths = files(tmp_path, [varve.plain("u32", [1] * 5000 + [32] + [1] * 99)])
    assert_refused(attempt("run", "bitpack", *flags({"isa": isa, "bits": 5}),
                           *paths), 1, "does not fit in 5 bits")


@variants
@pytest.mark.parametrize("format", varve.FORMATS)
def test_a_truncated_column_is_an_error(tmp_path, isa, format):
    paths = files(tmp_path, [packed("u16", list(range(3000)), format)[:-3]])
    for call in (["bitunpack"], ["filter", "-p", "columns=a:packed"]):
        assert_refused(attempt("run", *call, "-p", f"isa={isa}", *paths), 1,
                       "fewer values")


def parity(members):
    total = 0
    for member in members:
        total ^= int.from_bytes(member, "little")
    return total.to_bytes(max(map(len, members)), "little")


@variants
@pytest.mark.parametrize("sizes", [(40000, 40000), (0, 0), (1, 9002, 30003),
                                   (20001, 7, 0, 8192, 20001, 4099, 6, 5)])
def test_raid5_rebuilds_a_lost_member(tmp_path, isa, sizes):
    generator = random.Random(f"{isa} {sizes}")
    members = [varve.plain("u32", varve.any_values(generator, "u32",
                                                   size // 4 + 1))[:size]
               for size in sizes]
    encoded = run("raid5", files(tmp_path, members), *any_drive(generator),
                  isa=isa, mode="encode")
    assert encoded == parity(members)
    lost = members.pop(generator.randrange(len(members)))
    assert run("raid5", files(tmp_path, [encoded, *members]),
               *any_drive(generator), isa=isa, mode="decode",
               size=len(lost)) == lost


def any_condition(generator, name, kind, values):
    def number():
        if values and generator.random() < 0.9:
            return generator.choice(values) + generator.choice([0, 0, 1, -1])
        return generator.choice(varve.limits(kind)) + generator.randint(-1, 1)

    listed = ", ".join(str(number()) for _ in range(generator.randint(1, 5)))
    low, high = sorted([number(), number()])
    return name + generator.choice([
        f" = {number()}", f"!={number()}", f" < {high}", f"<={high}",
        f" > {low}", f" >= {low}", f" BETWEEN {low} and {high}",
        f" IN ({listed})", f" not in ({listed})"])


def by_sqlite(columns, params):
    """The selected values, of columns named c0, c1 and so on."""
    database = sqlite3.connect(":memory:")
    names = [f"c{i}" for i in range(len(columns))]
    database.execute(f"CREATE TABLE t ({','.join(names)})")
    database.executemany(f"INSERT INTO t VALUES ({','.join('?' * len(names))})",
                         zip(*columns))
    return [value for value, in database.execute(
        f"SELECT {params.get('select', 'rowid - 1')} "
        f"FROM t WHERE {params['where']} ORDER BY rowid")]


def any_query(directory, seed):
    """Its files, its parameters, and what SQLite makes of it."""
    generator = random.Random(seed)
    rows = [0, 1][seed] if seed < 2 else generator.randrange(3000, 9000)
    kinds = generator.choices(["u8", "i8", "u16", "i16", "u32", "i32"],
                              k=generator.choice([1, 2, 3, 5, 8]))
    columns = [varve.any_values(generator, kind, rows,
                                generator.choice([2, 6, None, None]))
               for kind in kinds]
    formats = [seed % 4 == 3 and generator.choice([None, *varve.FORMATS])
               for _ in kinds]
    tested = generator.choices(range(len(kinds)),
                               k=generator.randint(1, 1 + len(kinds)))
    chosen = generator.choice([None, *range(len(kinds))])
    params = {
        "columns": ",".join(f"c{i}:{'packed' if formats[i] else kind}"
                            for i, kind in enumerate(kinds)),
        "where": " AND ".join(
            any_condition(generator, f"c{i}", kinds[i], columns[i])
            for i in tested),
    } | ({} if chosen is None else {"select": f"c{chosen}"})
    paths = files(directory, [
        packed(kind, values, format) if format else varve.plain(kind, values)
        for kind, values, format in zip(kinds, columns, formats)])
    kind = "u32" if chosen is None else kinds[chosen]
    return paths, params, varve.plain(kind, by_sqlite(columns, params))


@pytest.mark.parametrize("seed", range(200 if effort.LONG else 12))
def test_filter_equals_sqlite(tmp_path, seed):
    paths, params, expected = any_query(tmp_path, seed)
    generator = random.Random(seed)
    for isa in varve.VARIANTS:
        assert run("filter", paths, *any_drive(generator), isa=isa,
                   **params) == expected, (isa, params)
    for isa in ("scalar", "full"):
        assert natively("filter", paths, "--splits=3", isa=isa,
                        **params) == expected, (isa, params)


@pytest.mark.parametrize("seed", range(300 if effort.LONG else 8))
def test_filter_equals_sqlite_in_the_loops_made_for_a_shape(tmp_path, seed):
    """They take up to three tests of bytes or words, and select words."""
    generator = random.Random(seed)
    tests = [1, 1, 2, 3][seed % 4]
    kinds = [*generator.choices(["u8", "u32", "i32"], k=tests), "i32"]
    columns = [varve.any_values(generator, kind, 5003,
                                generator.choice([4, None])) for kind in kinds]
    params = {
        "columns": ",".join(f"c{i}:{kind}" for i, kind in enumerate(kinds)),
        "where": " AND ".join(
            any_condition(generator, f"c{i}", kinds[i], columns[i])
            for i in range(tests)),
        "select": f"c{tests}"}
    paths = files(tmp_path, list(map(varve.plain, kinds, columns)))
    expected = varve.plain("i32", by_sqlite(columns, params))
    for isa in ("sve", "sve-pup"):
        assert run("filter", paths, *any_drive(generator), isa=isa,
                   **params) == expected, (isa, params)


@pytest.mark.parametrize("kernel, inputs, params", [
    ("raid5", 4, {}), ("bitpack", 1, {"bits": 15}), ("infer", 1, {}),
    ("filter", 2, {"columns": "a:i32,b:i32", "where": "a<9", "select": "b"})])
def test_sve_lies_between_scalar_code_and_groups(tmp_path, kernel, inputs,
                                                 params):
    words = 196 if kernel == "infer" else 1 << 15
    paths = files(tmp_path, [varve.plain("u32", [n % 13 for n in range(words)])]
                  * inputs)

    def work(isa):
        stats = tmp_path / "stats.json"
        run(kernel, paths, "--cores", 1, "--stats", stats, isa=isa, **params)
        core, = json.loads(stats.read_text())["cores"]
        return core["cycles"] - core["stall_cycles"]

    scalar, sve, sve_pup, rvv, pup = map(
        work, ["scalar", "sve", "sve-pup", "rvv", "pup"])
    assert scalar > sve > rvv
    assert sve > sve_pup > pup


@variants
def test_filter_takes_wide_encodings_and_no_condition(tmp_path, isa):
    values = [n % 251 for n in range(3000)]
    data = varve.header("varwidth", "u8", len(values)) + b"".join(
        b"\x40" + value.to_bytes(8, "little") for value in values)
    paths = files(tmp_path, [data])
    assert run("filter", paths, isa=isa, columns="a:packed",
               select="A") == run("bitunpack", paths, isa=isa) == bytes(values)


@pytest.mark.parametrize("kernel, params, status, cause", [
    ("filter", {}, 2, "columns="),
    ("filter", {"columns": "a:u8"}, 2, "1 of the 2 inputs"),
    ("filter", {"columns": "a:u8,a:u8"}, 2, "named 'a'"),
    ("filter", {"columns": "a:u8,b:float"}, 2, "'float'"),
    ("filter", {"columns": "a:u8,b:u16"}, 1, "number of rows"),
    ("filter", {"columns": "a:u8,b:packed"}, 1, "not a packed column"),
    ("filter", {"columns": "a:u8,b:u8", "where": "c < 1"}, 2, "'c < 1'"),
    ("filter", {"columns": "a:u8,b:u8", "where": "a < 1.5"}, 2, "'.5'"),
    ("filter", {"columns": "a:u8,b:u8", "where": "a < 1 OR b > 2"}, 2, "'OR b"),
    ("filter", {"columns": "a:u8,b:u8", "where": "a IN (1"}, 2, "at the end"),
    ("filter", {"columns": "a:u8,b:u8", "select": "a,b"}, 2, "one column"),
    ("raid5", {"isa": "neon"}, 2, "scalar|rvv|pup|full|sve|sve-pup"),
    ("raid5", {"mode": "decode", "size": 99}, 2, "size"),
    ("bitpack", {}, 2, "bits="),
    ("bitpack", {"bits": 9, "type": "u8"}, 2, "bits"),
    ("bitpack", {"bits": 9}, 1, "whole number"),
    ("bitunpack", {}, 1, "not a packed column"),
    ("infer", {}, 1, "784-byte images"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_wrong_call_is_refused_by_name(tmp_path, kernel, params, status,
                                         cause):
    paths = files(tmp_path, [bytes(18)] * 2)
    done = attempt("run", kernel, *flags(params), *paths)
    assert_refused(done, status, cause)


def fashion(kind, header_bytes):
    path = Path(f"/usr/share/datasets/fashion-mnist/t10k-{kind}-ubyte.gz")
    return gzip.decompress(path.read_bytes())[header_bytes:]


@variants
@pytest.mark.parametrize("model", ["dense", "pruned"])
def test_infer_computes_the_network(tmp_path, isa, model):
    generator = random.Random(isa + model)
    images = (fashion("images-idx3", 16)[:784 * 9] + bytes(784) + b"\xff" * 784
              + bytes(generator.choices([0, 255], k=784)))
    output = run("infer", files(tmp_path, [images]), *any_drive(generator),
                 isa=isa, model=model, scores=1)
    assert ([list(map(int, line.split())) for line in output.splitlines()]
            == [[row.argmax(), *row] for row in scores(model, images)])


@pytest.mark.parametrize("model", ["dense", "pruned"])
def test_infer_recognises_clothes(tmp_path, model):
    paths = files(tmp_path, [fashion("images-idx3", 16)[:784 * 300]])
    answers = run("infer", paths, isa="scalar", model=model)
    assert answers == natively("infer", paths, model=model)
    assert np.mean([int(answer) == label for answer, label in zip(
        answers.split(), fashion("labels-idx1", 8))]) > 0.85


def test_the_pruned_model_is_four_fifths_zeros():
    for layer in ("taps", "weights"):
        assert 0.8 <= np.mean(weights("pruned")[layer] == 0) < 0.82
