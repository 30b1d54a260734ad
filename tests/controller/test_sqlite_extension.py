# SPDX-License-Identifier: MIT
"""The extension's virtual table against the table that .import makes."""

import csv
import io
import json
import random
import subprocess

import pytest

from built import BUILD
from effort import seeds

LOAD = f".load '{BUILD}/lib/csd'\n"
CELLS = ["", " ", "7", "07", "7.0", " 7 ", "7\n", "+7", "7e0", "-3", "0.3",
         "10", "0.30000000000000001", "9007199254740993", "1e999", "7x", "!",
         "abc", "ABC", "abc ", "it's", 'a"b', "a,b", "é", "É", "%",
         "1995-03-15"]
NUMBERS = ["7", "7.0", "-3", "0.3", "0.1 + 0.2", "9007199254740992.0", "1e999",
           "CAST('7' AS INTEGER)", "NULL", "x'37'"]
TYPES = "a INTEGER, b REAL, c DATE, d VARCHAR(9), e BLOB"


def shell(script):
    return subprocess.run(["sqlite3", "-init", "/dev/null", "-bail"],
                          input=script.encode(), capture_output=True,
                          timeout=300)


def answers(setup, queries):
    """The rows of each query, in any order, with the type of each value."""
    done = shell(setup + "\n.mode quote\n.separator , \\036\n" + "".join(
        f"{query};\n.print @@@\n" for query in queries))
    assert done.returncode == 0, done.stderr
    return [sorted(rows.split(b"\x1e")) for rows in done.stdout.split(b"@@@\n")]


def virtual(path, options=""):
    return (f"{LOAD}.once /dev/null\n"
            "SELECT csd_option('set', 'offload.split=4K');\n"
            f"CREATE VIRTUAL TABLE t USING csd('{path}'{options});\n")


def assert_same(imported, through_drive, queries):
    for query, expected, found in zip(queries, answers(imported, queries),
                                      answers(through_drive, queries)):
        assert found == expected, query


def stats(setup, query):
    done = shell(f"{setup}\n{query};\nSELECT csd_stats();")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


@pytest.fixture
def mixed(tmp_path):
    """Several splits of awkward cells, with short rows and blank lines."""
    generator = random.Random(0)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow("abcde")
    for _ in range(400):
        writer.writerow(generator.choices(
            CELLS, k=generator.choice([5] * 9 + [0, 2, 6])))
    path = tmp_path / "mixed.csv"
    path.write_bytes(text.getvalue().encode())
    return path


def random_query(generator):
    pick = generator.choice

    def text():
        return "'" + pick(CELLS).replace("'", "''") + "'"

    def value():
        literal = pick([text(), text(), pick(NUMBERS)])
        return pick([literal] * 3 + [
            f"(SELECT {literal})", "(SELECT n FROM o WHERE n = '!')"])

    def collation():
        return pick([""] * 5 + [" COLLATE NOCASE", " COLLATE RTRIM"])

    def test():
        column = "t." + pick("abcde")
        operator = pick(["=", "=", "!=", "<", "<=", ">", ">=", "IS"])
        return pick([f"{column} {operator} {value()}{collation()}"] * 5 + [
            f"{value()} {operator} {column}{collation()}",
            f"{column} BETWEEN {value()} AND {value()}",
            f"{column} IN ({value()}, {value()})",
            f"{column} IN (SELECT {text()}{collation()})",
            f"{column} {pick(['LIKE', 'GLOB'])} "
            + pick([text(), "'a%'", "'_'", "'%7_'", "'a*'"]),
            f"{column} IS {pick(['', 'NOT'])} NULL"])

    where = pick([test(), test(), f"{test()} AND {test()}",
                  f"({test()} OR {test()})"])
    columns = ", ".join("t." + name for name in generator.sample("abcde", 2))
    on = (f"t.{pick('abcde')} {pick('===<')} o.{pick('nsx')}{collation()}")
    return pick([
        f"SELECT {columns} FROM t WHERE {where}",
        f"SELECT * FROM t WHERE {where}",
        f"SELECT count(*) FROM t WHERE {where}",
        f"SELECT o.rowid, {columns} FROM o {pick(['CROSS', 'LEFT', 'FULL'])} "
        f"JOIN t ON {on} AND {where}",
        f"SELECT (SELECT count(*) FROM t WHERE {on}) FROM o"])


OUTER = "CREATE TABLE o (n NUMERIC, s TEXT, x);" + "".join(
    f"INSERT INTO o VALUES ({value}, {value}, {value});"
    for value in [*NUMBERS, "'07'", "'!'", "'abc'", "'abc  '", "''"]
) + "PRAGMA automatic_index = off;\n"


def test_random_queries_equal_those_on_the_imported_table(mixed):
    typed = f"CREATE TABLE t ({TYPES});\n.import --csv --skip 1 '{mixed}' t"
    for seed in seeds(1):
        generator = random.Random(seed)
        for imported, options, count in [
            (f".import --csv '{mixed}' t", "", 60),
            (typed, f", {TYPES}", 60),
            (typed, f", {TYPES}, pushdown=off", 10),
        ]:
            assert_same(OUTER + imported, OUTER + virtual(mixed, options),
                        [random_query(generator) for _ in range(count)])


def wide(columns):
    return "".join(",".join(f"{row}{i}" for i in range(columns)) + "\n"
                   for row in "hxy").encode()


@pytest.mark.parametrize("data, column", [
    (b"a,b\n\n1\n\r\n1,\n1,\"\"\n1,2,3\n\n", "b"),
    (b'\xef\xbb\xbf"a ""x""","b\nc"\r\n"1\r",5" disk\r\nx,y', '"b\nc"'),
    (b"c2,c1,,a,A,\n1,2,3,4,5,6\n", "c1"),
    (b"a\n\nx\n\n", "a"),
    (b"a,b", "b"),
    (b"a;b|c\tc\n1;2|3\t4\n", '"a;b|c\tc"'),
    (b"a,b\nx\0y,\xff\xc3\n" + b"z" * 20000 + b",\n", "a"),
    (wide(70), "h66"),
    (wide(300), "h299"),
], ids=["short", "quoted", "names", "single", "empty", "delimiters", "bytes",
        "wide", "wider"])
def test_an_awkward_file_reads_as_it_is_imported(tmp_path, data, column):
    path = tmp_path / "t.csv"
    path.write_bytes(data)
    for options in ["", ", pushdown=off"]:
        assert_same(f".import --csv '{path}' t", virtual(path, options), [
            "SELECT name, type FROM pragma_table_info('t')", "SELECT * FROM t",
            f"SELECT {column} FROM t WHERE {column} <= 'x7'"])


def test_a_file_without_a_header_has_declared_or_numbered_columns(tmp_path):
    path = tmp_path / "t.tbl"
    path.write_text("1\n2|x|\n3|y|\n")
    options = ", header=off, delimiter='|'"
    assert_same(
        "CREATE TABLE t (k INT, [a b] TEXT);\n"
        f".separator |\n.import '{path}' t",
        virtual(path, options + ", k INT, [a b] TEXT"), ["SELECT * FROM t"])
    assert answers(virtual(path, options), ["SELECT max(c1) FROM t"]
                   )[0] == [b"", b"'3'"]


def test_values_and_limits_never_change_the_question(mixed):
    many = " AND ".join(f"a != '{i}'" for i in range(40))
    assert_same(f".import --csv '{mixed}' t", virtual(mixed), [
        "SELECT * FROM t WHERE a = 'x'' OR c1 != ''x'",
        "SELECT * FROM t WHERE a != '?1' AND b > ''",
        "SELECT * FROM t WHERE a < 'abc' || char(0)",
        f"SELECT * FROM t WHERE a < '{'7' * 5000}'",
        f"SELECT * FROM t WHERE {many}",
        "SELECT * FROM t WHERE (a, b) > ('abc' COLLATE NOCASE, '7')",
        "SELECT DISTINCT x.a, y.b FROM t x JOIN t y USING (c) WHERE x.d = '7'"])


def test_text_of_a_utf16_database_keeps_its_order(mixed):
    encoding = "PRAGMA encoding = 'UTF-16le';\n"
    assert_same(f"{encoding}.import --csv '{mixed}' t",
                encoding + virtual(mixed),
                ["SELECT a FROM t WHERE a > char(256)"])


@pytest.fixture
def numbered(tmp_path):
    path = tmp_path / "numbered.csv"
    path.write_text("k,v,pad\n" + "".join(f"{i},v{i % 100},{'x' * 100}\n"
                                          for i in range(1000)))
    return path


@pytest.mark.parametrize("where, rows", [
    ("v = 'v7'", 10), ("v = :bound", 10), ("v LIKE 'V7_'", 100),
    ("k BETWEEN 10 AND 29", 20), ("k = '5'", 1),
    ("k <= 2 * 2", 5), ("v IN ('v7', NULL, 'it''s', :bound, 'v8')", 20),
    ("k IN (SELECT value FROM generate_series(1, 20))", 20),
    ("v = 'v1' OR v = 'v2'", 20)])
def test_only_the_matching_rows_leave_the_drive(numbered, where, rows):
    setup = virtual(numbered, ", k INTEGER, v TEXT, pad TEXT")
    found = stats(setup + ".parameter set :bound v7",
                  f"SELECT k FROM t WHERE {where}")
    assert (found["scans"], found["rows"]) == (1, rows)


def test_without_pushdown_nothing_is_offloaded(numbered):
    query = "SELECT csd_offset, k FROM t WHERE v != 'v7'"
    off = virtual(numbered, ", pushdown=off")
    assert_same(virtual(numbered), off, [query])
    assert stats(off, query)["scans"] == 0


def test_without_vectors_the_drive_gives_the_same_rows_more_slowly(numbered):
    query = "SELECT csd_offset, k FROM t WHERE v != 'v7'"
    on, off = virtual(numbered), virtual(numbered, ", vectors=off")
    assert_same(on, off, [query])
    assert (stats(off, query)["drive_time_ns"] >
            stats(on, query)["drive_time_ns"])


def test_a_list_keeps_a_collation_that_sqlite_does_not_report(mixed):
    view = ("CREATE VIEW v AS SELECT a FROM t "
            "WHERE a IN (SELECT 'abc' COLLATE NOCASE);\n")
    imported, through_drive = f".import --csv '{mixed}' t\n", virtual(mixed)
    assert_same(imported + view, through_drive + view, ["SELECT * FROM v"])
    assert_same(imported, through_drive, [
        "SELECT a FROM t WHERE a IN (SELECT 'abc' COLLATE NOCASE)",
        "SELECT a FROM t WHERE a IN ('7', x'37', 'abc')",
        "SELECT a FROM t WHERE a IN (SELECT '' || value "
        "FROM generate_series(-90, 7))"])


@pytest.mark.parametrize("query, scans", [
    ("SELECT count(*) FROM generate_series(1, 500) "
     "CROSS JOIN t ON k = value", 1),
    ("SELECT count(*) FROM generate_series(1, 500) LEFT JOIN t ON k < value "
     "AND v = 'v7'", 1),
    ("SELECT count(*) FROM generate_series(1, 500) "
     "CROSS JOIN t ON k = value AND v IN ('v1', 'v2')", 1),
    ("SELECT count(*) FROM generate_series(1, 500) "
     "CROSS JOIN t ON k IN (value, 7)", 2),
    ("SELECT count(x.pad) FROM t x JOIN t y ON x.v = y.v", 2),
    ("SELECT sum((SELECT count(*) FROM t WHERE k = value)) "
     "FROM generate_series(1, 500)", 1),
    ("SELECT sum((SELECT count(*) FROM t WHERE k < value || '')) "
     "FROM generate_series(1, 500)", 2),
])
def test_the_drive_is_not_scanned_for_each_outer_row(numbered, query, scans):
    assert stats(virtual(numbered), query)["scans"] == scans


def test_a_join_does_not_go_by_a_column_with_few_values(numbered):
    done = shell(virtual(numbered) + """
        .stats vmstep
        SELECT count(*) FROM t x CROSS JOIN t y ON x.pad = y.pad AND x.k = y.k;
        """.replace("  ", ""))
    count, steps = done.stdout.splitlines()
    assert count == b"1000" and int(steps.split()[-1]) < 100 * 1000


def test_each_statement_sees_the_file_as_it_is(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("a\n1\n")
    done = shell(virtual(path) + "".join(
        f"SELECT a FROM t;\nSELECT 1 WHERE NOT writefile('{path}', '{text}');\n"
        for text in ["a\n2\n", "b\n3\n", "b\n4\n"]))
    assert done.stdout.split() == [b"1", b"2"]
    assert b"columns have changed" in done.stderr


def test_a_table_whose_file_has_gone_can_be_dropped(tmp_path, numbered):
    start = f".open '{tmp_path}/db'\n"
    assert shell(start + virtual(numbered)).returncode == 0
    numbered.unlink()
    assert b"No such file" in shell(start + LOAD + "SELECT * FROM t;").stderr
    assert shell(start + LOAD + "DROP TABLE t;").returncode == 0


@pytest.mark.parametrize("data, options, cause", [
    (b"", "", "blank or missing"),
    (b"sep=;\na;b\n", "", "sep="),
    (b'"a\n', "", "never closed"),
    (b"a\rb\r", "", "CR"),
    (b"a,b\n1\r2,3\n", "", "byte 4 has a CR"),
    (b'a\n"1"2\n', "", "closing quote"),
    (b"a,b\n1,2\r", ", pushdown=off", "byte 4 has a CR"),
    (b'a\n"1"2\n', ", pushdown=off", "byte 2 has text after a closing quote"),
    (b'a\n"1\n', ", pushdown=off", "never closed"),
    (wide(1025), "", "1024 fields"),
    (b"a\n", ", colour=red", "unknown option 'colour'"),
    (b"a\n", ", pushdown=maybe", "on or off"),
    (b"a\n", ", delimiter=ab", "delimiter"),
    (b"a\n", ", a TEXT COLLATE NOCASE", "type of one word"),
    (b"a\n", ", a TEXT, a TEXT", "duplicate"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_bad_file_or_argument_is_named(tmp_path, data, options, cause):
    path = tmp_path / "t.csv"
    path.write_bytes(data)
    done = shell(f"{LOAD}CREATE VIRTUAL TABLE t USING csd('{path}'{options});\n"
                 "SELECT * FROM t;")
    assert (done.returncode, done.stdout) == (1, b"")
    assert cause in done.stderr.decode()
