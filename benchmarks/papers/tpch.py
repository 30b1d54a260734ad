# SPDX-License-Identifier: MIT
"""TPC-H's columns, and the filters that its queries push down to them.

The distributions are those of clause 4.2.3 of the specification, at scale
factor 1, and the constants are its validation parameters.  A table is a sample:
keys are spread over their whole range.  Identifiers, integers, decimals (in
hundredths) and dates (in days from 1970) have 32 bits; a text with a fixed list
of values is a byte, its place in that list.
"""

import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

Table = dict[str, NDArray[Any]]

RETURNED = 0  # of R, A, N
AIR, SHIP, MAIL = 1, 3, 5  # of REG AIR, AIR, RAIL, SHIP, TRUCK, MAIL, FOB
IN_PERSON, BUILDING, FINISHED = 0, 1, 0


def day(text: str) -> int:
    return (datetime.date.fromisoformat(text) - datetime.date(1970, 1, 1)).days


def brand(number: int) -> int:
    """Brand#MN, with M and N from 1 to 5."""
    return (number // 10 - 1) * 5 + number % 10 - 1


def generate(rows: int) -> Table:
    random = np.random.default_rng(1)

    def uniform(low: int, high: int) -> NDArray[Any]:
        return random.integers(low, high, rows, endpoint=True)

    def keys(count: int) -> NDArray[Any]:
        return np.arange(rows) * count // rows + 1

    def sparse(orders: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(orders // 8 * 32 + orders % 8)

    today = day("1995-06-17")
    ordered = uniform(day("1992-01-01"), day("1998-12-31") - 151)
    lines = uniform(1, 7)
    order_of = np.repeat(np.arange(rows), lines)[:rows]
    first_lines = lines.cumsum() - lines
    shipped = ordered[order_of] + uniform(1, 121)
    received = shipped + uniform(1, 30)
    part, quantity = uniform(1, 200000), uniform(1, 50)
    price = 90000 + part // 10 % 20001 + 100 * (part % 1000)
    delays = random.integers(1, 121, (rows, 7), endpoint=True)
    delays = np.where(np.arange(7) < lines[:, None], delays, delays[:, :1])
    words = {
        "l_orderkey": sparse(order_of * 1500000 // (order_of[-1] + 1) + 1),
        "l_linenumber": np.arange(rows) - first_lines[order_of] + 1,
        "l_quantity": 100 * quantity,
        "l_extendedprice": quantity * price,
        "l_discount": uniform(0, 10),
        "l_shipdate": shipped,
        "l_receiptdate": received,
        "o_orderkey": sparse(keys(1500000)),
        "o_orderdate": ordered,
        "c_custkey": keys(150000),
        "c_acctbal": uniform(-99999, 999999),
        "p_partkey": keys(200000),
        "p_size": uniform(1, 50),
    }
    texts = {
        "l_returnflag": np.where(received <= today, uniform(0, 1), 2),
        "l_shipinstruct": uniform(0, 3),
        "l_shipmode": uniform(0, 6),
        "o_orderstatus": np.select([ordered + delays.max(axis=1) <= today,
                                    ordered + delays.min(axis=1) > today],
                                   [0, 1], 2),
        "c_mktsegment": uniform(0, 4),
        "p_brand": uniform(0, 24),
        "p_type": uniform(0, 149),
        "p_container": uniform(0, 39),
    }
    return ({name: column.astype("<i4") for name, column in words.items()}
            | {name: column.astype("u1") for name, column in texts.items()})


def within(column: str, first: str, after: str) -> str:
    return f"{column} >= {day(first)} AND {column} < {day(after)}"


# By query and table: a column that the query goes on to use, and the filter.
FILTERS = {
    "q01l": ("l_extendedprice", f"l_shipdate <= {day('1998-09-02')}"),
    "q02p": ("p_partkey", "p_size = 15"),
    "q03c": ("c_custkey", f"c_mktsegment = {BUILDING}"),
    "q03l": ("l_orderkey", f"l_shipdate > {day('1995-03-15')}"),
    "q03o": ("o_orderkey", f"o_orderdate < {day('1995-03-15')}"),
    "q04o": ("o_orderkey", within("o_orderdate", "1993-07-01", "1993-10-01")),
    "q05o": ("o_orderkey", within("o_orderdate", "1994-01-01", "1995-01-01")),
    "q06l": ("l_extendedprice",
             within("l_shipdate", "1994-01-01", "1995-01-01")
             + " AND l_discount BETWEEN 5 AND 7 AND l_quantity < 2400"),
    "q07l": ("l_orderkey", within("l_shipdate", "1995-01-01", "1997-01-01")),
    "q08p": ("p_partkey", "p_type = 103"),  # ECONOMY ANODIZED STEEL
    "q10l": ("l_orderkey", f"l_returnflag = {RETURNED}"),
    "q12l": ("l_orderkey", f"l_shipmode IN ({MAIL}, {SHIP}) AND "
             + within("l_receiptdate", "1994-01-01", "1995-01-01")),
    "q14l": ("l_extendedprice",
             within("l_shipdate", "1995-09-01", "1995-10-01")),
    "q16p": ("p_partkey", f"p_brand <> {brand(45)} AND "
             "p_size IN (49, 14, 23, 45, 19, 3, 36, 9)"),
    "q17p": ("p_partkey",  # MED BOX
             f"p_brand = {brand(23)} AND p_container = 17"),
    "q19l": ("l_extendedprice",
             f"l_shipmode = {AIR} AND l_shipinstruct = {IN_PERSON} AND "
             "l_quantity BETWEEN 100 AND 3000"),
    "q21o": ("o_orderkey", f"o_orderstatus = {FINISHED}"),
    "q22c": ("c_custkey", "c_acctbal > 0"),
}
