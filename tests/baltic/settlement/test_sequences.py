"""Random sequences of commands, changes of the files, and kills. Each has its own day."""

import json
import os
import random
from collections import Counter
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

import pytest

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.arrivals import Memory, arrivals
from bbcm_pipeline.baltic.pipeline.parts import Part
from bbcm_pipeline.baltic.settlement.closing import close_days
from bbcm_pipeline.cli.commands.run import _missing
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from tests.support.kills import killing
from tests.support.site import BIDS

IN_A_GROUP, STEPS = 20, 9
GROUPS = int(os.environ.get("BBCM_TEST_SEQUENCES", 200)) // IN_A_GROUP
# The bid that takes all of each auction's demand, which is for one quarter-hour.
AUCTIONS = {"FCR": ("f", "FCR", 10), "FRR": ("m", "mFRR_up", 20)}
CHANGES = {"edit": 3, "late": 2, "register": 1, "archive": 1}
DELIBERATE, UNATTENDED = {"run": 4, "publish": 2}, {"missing": 1, "tick": 2}
ACTIONS = CHANGES | DELIBERATE | UNATTENDED | {"draft": 2, "transfer": 1, "close": 1, "kill": 3}
# A late bid undercuts every other.
LATE = ("L", 6)
REGISTER = "bsp,unit,area,product,max_mw,indivisible_allowed,valid_from"
VERSIONED = """
    SELECT view_name FROM duckdb_views() WHERE schema_name = 'versions' AND view_name != 'closings'
"""


def act(site, day, action, correction):
    if action == "close":
        warehouse = Warehouse(site.data.warehouse)
        return close_days(warehouse, [date.fromisoformat(day)])
    if action in UNATTENDED:
        for part, auctions in unattended_runs(site, date.fromisoformat(day), action):
            site.run(day, part=part, auctions=auctions, correction=correction, is_unattended=True)
        return None
    part = {"run": Part.WHOLE, "draft": Part.DRAFT, "publish": Part.PUBLISH}.get(action)
    return site.run(day, part=part or Part.TRANSFERS, correction=correction)


def act_on_order(site):
    act(site, *json.loads((site.root / "order.json").read_text()))


def unattended_runs(site, day, action):
    """What `--missing` or the sensor would start for this day."""
    if action == "missing":
        return [(Part.WHOLE, own) for own in _missing(site.data, [day], tuple(Auction)).values()]
    memory, noon = Memory(), datetime(2026, 6, 1, 12)
    ticks = (arrivals(site.data, memory, noon + timedelta(minutes=n)) for n in (0, 2))
    return [(own.part, own.auctions) for tick in ticks for own in tick if own.day == day]


class Book(NamedTuple):
    """All that one auction's result depends on."""

    bid: tuple[str, int]
    has_late_bid: bool
    is_late_bid_valid: bool

    @property
    def valid_bids(self):
        return (self.bid, LATE) if self.is_late_bid_valid else (self.bid,)

    @property
    def winner(self):
        return self.valid_bids[-1]


def every_version(con, days="true"):
    """A hash of the rows of each table, day, auction and version."""
    query = " UNION ALL ".join(
        f"SELECT '{name}', delivery_day, auction, version, sum(hash(t)) FROM versions.{name} t "
        f"WHERE {days} GROUP BY ALL"
        for (name,) in con.sql(VERSIONED).fetchall()
    )
    return set(con.sql(query).fetchall())


def published_files(site):
    own = site.data.warehouse
    paths = [*own.glob("*.*"), *own.glob("store/tables/*/*/*"), *own.glob("store/ledger/*")]
    return {path: path.read_bytes() for path in paths}


class Day:
    """What the rules say of one day, beside the warehouse."""

    def __init__(self, site, day, dice, was_killed):
        self.site, self.day, self.dice, self.was_killed = site, day, dice, was_killed
        self.bids, self.drafts, self.stored, self.checked = {}, {}, set(), None
        self.versions, self.is_closed = {auction: [] for auction in AUCTIONS}, False
        self.late, self.admits_late_bidder, self.is_archived = set(), True, False
        site.write_both_auctions(day)
        self.change("edit", *AUCTIONS)

    def change(self, action, *auctions):
        if action == "edit":
            # Few values, so that an edit often brings back an earlier result.
            self.bids |= {a: (self.dice.choice("AB"), self.dice.choice([10, 20])) for a in auctions}
        self.late |= set(auctions) if action == "late" else set()
        self.admits_late_bidder ^= action == "register"
        self.is_archived = action == "archive" or (self.is_archived and action != "edit")
        for name, bids in (
            ("bids.csv", self.bids),
            ("bids_late.csv", dict.fromkeys(self.late, LATE)),
        ):
            rows = (
                f"{bsp},{id},EE,{product},@00:00,{mw},{price},u"
                for auction, (bsp, price) in sorted(bids.items())
                for id, product, mw in [AUCTIONS[auction]]
            )
            path = self.site.write(name, f"{BIDS},unit", *rows, day=self.day)
            if self.is_archived or not bids:
                path.unlink()
        since = date.fromisoformat(self.day) + timedelta(days=not self.admits_late_bidder)
        entries = (
            f"{bsp},u,EE,{product},50,no,{since if bsp == 'L' else ''}"
            for bsp in "ABCL"
            for _, product, _ in AUCTIONS.values()
        )
        self.site.write("raw/units.csv", REGISTER, *entries)

    @property
    def files(self):
        return dict(self.bids), set(self.late), self.admits_late_bidder, self.is_archived

    def step(self, action):
        if action in CHANGES:
            return self.change(action, self.dice.choice(list(AUCTIONS)))
        is_killed, correction = action == "kill", self.dice.choice(["", "A reason."])
        if is_killed:
            action = self.dice.choice(["run", "run", "draft", "publish", "transfer", "close"])
        if action == "transfer":
            row = f"{self.bids['FRR'][0]},m,@00:00,{self.dice.randint(1, 25)},C"
            self.site.write(
                "transfers.csv", "bsp,bid_id,start,quantity_mw,to_bsp", row, day=self.day
            )
        if is_killed:
            (self.site.root / "order.json").write_text(json.dumps([self.day, action, correction]))
            # Drafts are most of the writes, and the publication's are the ones that matter.
            within = self.dice.choice(["warehouse", "store/tables", "store/ledger"])
            renames = self.dice.randrange(40 if within == "warehouse" else 8)
            is_killed = self.was_killed(renames, within)
        else:
            act(self.site, self.day, action, correction)
        return self.follow(action, correction, is_killed)

    def follow(self, action, correction, is_killed):
        own = f"FROM result_versions WHERE delivery_day = '{self.day}'"
        rows = self.site.query(f"SELECT auction, is_closed {own}")
        counts, is_closed = Counter(auction for auction, _ in rows), any(c for _, c in rows)
        for auction, known in self.versions.items():
            is_late = auction in self.late
            book = Book(self.bids[auction], is_late, is_late and self.admits_late_bidder)
            may, must = self.expected(auction, book, action, correction)
            new = counts[auction] - len(known)
            assert (must and not is_killed) <= new <= may, (auction, action)
            if new:
                assert self.current(auction) == book.winner
                known.append(book)
            clears = action in ("run", "draft", "tick") or (
                action == "missing" and len(known) == new
            )
            if clears and not self.is_archived:
                # After a kill, the drafts are the old ones, the new ones, or a mixture.
                self.drafts[auction] = None if is_killed or action == "tick" else self.files
        closes = action == "close" and bool(rows)
        assert is_closed in {self.is_closed or closes, self.is_closed if is_killed else None}
        self.is_closed = is_closed

    def expected(self, auction, book, action, correction):
        """Whether the action may make a version, and whether it must."""
        known = self.versions[auction]
        is_firm = self.is_closed or (known and known[-1].valid_bids != book.valid_bids)
        may = (action in DELIBERATE or (action in UNATTENDED and not known)) and not (
            self.is_archived or known[-1:] == [book] or (is_firm and not correction)
        )
        if action != "publish":
            return may, may
        drafted = self.drafts.get(auction, "nothing")
        return may and drafted in (None, self.files), may and drafted == self.files

    def current(self, auction):
        [row] = self.site.query(f"""
            SELECT bsp, price_eur_mw_h FROM bsp_settlement
            WHERE delivery_day = '{self.day}' AND auction = '{auction}'
        """)
        return row

    def check(self, bbcm):
        # The same bytes would give the same answers.
        checked, self.checked = self.checked, published_files(self.site)
        if not any(self.versions.values()) or checked == self.checked:
            return
        day, owed = f"delivery_day = '{self.day}'", Counter()
        for auction, known in self.versions.items():
            for bsp, price in (book.winner for book in known[-1:]):
                eur = Decimal(price) * AUCTIONS[auction][2] / 4
                owed.update({bsp: eur, "EE": eur})

        def totals(*selects):
            rows = " UNION ALL ".join(f"{select} {day}" for select in selects)
            query = f"SELECT p, sum(eur) FROM ({rows}) t(p, eur) GROUP BY 1 HAVING sum(eur) != 0"
            return dict(con.sql(query).fetchall())

        with self.site.connect() as con:
            before, self.stored = self.stored, every_version(con, day)
            assert before <= self.stored, "A version has changed or gone."
            old = {row[1:4] for row in before}
            assert not [row for row in self.stored - before if row[1:4] in old]
            assert owed == totals(
                "SELECT bsp, amount_eur FROM versions.bsp_settlement WHERE version = 1 AND",
                "SELECT area, net_cost_eur FROM versions.tso_settlement WHERE version = 1 AND",
                "SELECT party, amount_eur FROM corrections WHERE",
            )
            assert owed == totals(
                "SELECT bsp, amount_eur FROM bsp_statements WHERE",
                "SELECT area, net_cost_eur FROM tso_statements WHERE",
            )
            [(held,)] = con.sql(
                f"SELECT sum(obligation_mw) FROM obligations WHERE {day}"
            ).fetchall()
            assert held == sum(AUCTIONS[a][2] for a, known in self.versions.items() if known)
        status, out, _ = bbcm("verify", self.day)
        assert status == 0, out


def play(site, bbcm, seeds):
    site.write_both_auctions("2025-06-01")
    site.clear("2025-06-01")
    days, done = [], Counter()
    with killing(site, act_on_order) as was_killed:
        for n, seed in enumerate(seeds):
            dice = random.Random(seed)
            # They cross into a new year, which has files of its own.
            days.append(Day(site, str(date(2025, 12, 16) + timedelta(n)), dice, was_killed))
            first = dice.choice(["run", "run", "draft", "kill", "missing", "tick"])
            for action in (first, *dice.choices(list(ACTIONS), ACTIONS.values(), k=STEPS - 1)):
                days[-1].step(action)
                days[-1].check(bbcm)
                done[action] += 1
    with site.connect() as con:
        assert every_version(con, "delivery_day > '2025-06-01'") == set().union(
            *(day.stored for day in days)
        )
    return days, done


@pytest.mark.slow
@pytest.mark.parametrize("group", range(GROUPS))
def test_no_sequence_changes_a_version_or_loses_a_euro(site, bbcm, group):
    days, done = play(site, bbcm, range(group * IN_A_GROUP, (group + 1) * IN_A_GROUP))
    assert done.keys() == ACTIONS.keys()
    assert any(len(known) > 1 for day in days for known in day.versions.values())
