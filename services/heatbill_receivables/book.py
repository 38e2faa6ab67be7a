"""An account in memory: its facts, those being added, and its state on any day."""

import weakref
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from heatbill_contracts.customers import Contract
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import CONTRACT, PROBLEM, Refusal
from heatbill_contracts.values import ONE_DAY, ZERO
from heatbill_pricing.hold import Hold
from heatbill_pricing.instalments import pays_instalments
from heatbill_receivables.account import editions, opening
from heatbill_receivables.account.facts import Billed, Fact, LateTerms, Payer, Planned, TakenOver
from heatbill_receivables.account.replay import replay
from heatbill_receivables.account.state import Rates, State
from heatbill_receivables.account.steps import History
from heatbill_utility import ReceivablesRules

_CONTRACT_NOT_HERE_YET = Code(
    "contract_not_in_receivables", "the contract {contract_id} has not reached receivables yet; try again"
)


@dataclass(eq=False)
class Book:
    contract_id: str
    customer_id: str
    debtor_number: int
    revision: int
    contract: Contract | None
    entries: int
    posted_through: date | None
    group: "Group"
    facts: list[Fact] = field(default_factory=list)
    added: list[Fact] = field(default_factory=list)
    credit_by_item: dict[str, Decimal] | None = None

    def __post_init__(self) -> None:
        self.group.admit(self)

    @property
    def known_contract(self) -> Contract:
        if self.contract is None:
            raise Refusal(_CONTRACT_NOT_HERE_YET(contract_id=self.contract_id))
        return self.contract

    @property
    def through(self) -> date:
        return self.group.through()

    @property
    def takeover(self) -> TakenOver | None:
        return opening.last_takeover(self.facts)

    def really_issued_on(self, dated: date) -> date | None:
        """For a document that is dated back, on an account that was taken over. Otherwise None."""
        if (takeover := self.takeover) is None:
            return None
        today = max(takeover.taken_over_on, self.group.today or date.min)
        return today if today > dated else None

    def state(self, through: date | None = None) -> State:
        """To be read only."""
        try:
            return self.group.states(through or self.through)[self.contract_id]
        except Hold as hold:
            raise Refusal(PROBLEM(where=CONTRACT(contract_id=self.contract_id), cause=Message.of(hold))) from None

    def has(self, kind: type[Fact], fact_id: str) -> bool:
        return any(isinstance(fact, kind) for fact in self.facts if fact.id == fact_id)

    def add(self, fact: Fact) -> None:
        """Under today's edition of the rules. A fact that the account has already changes nothing."""
        if not self.has(type(fact), fact.id):
            stamped = (
                fact if fact.edition == editions.CURRENT else fact.model_copy(update={"edition": editions.CURRENT})
            )
            self.facts.append(stamped)
            self.added.append(stamped)
            self.group.forget()

    def revise(self, revision: int, contract: Contract) -> None:
        self.revision, self.contract, self.customer_id = revision, contract, contract.customer_number
        self.group.forget()

    def post_through(self, day: date) -> None:
        self.posted_through = day
        self.group.forget()

    def payer_of(self, item: str | None, day: date | None = None) -> Payer | None:
        """Another person that a connection's bill names, else the contract's holder, on the sheet of that day."""
        named = next((fact.payer for fact in self.facts if isinstance(fact, Billed) and fact.id == item), None)
        if self.contract is None or (named and not self._is_holder(named)):
            return named
        terms = named or self.contract.on(day or self.through)
        return Payer(customer=self.contract.customer, price_sheet=terms.price_sheet)

    def bills_to_others(self) -> dict[str, Payer]:
        """By number, the connections that were sold to someone else than the holder, such as the builder."""
        payers = {fact.id: fact.payer for fact in self.facts if isinstance(fact, Billed) and fact.payer}
        return {number: payer for number, payer in payers.items() if not self._is_holder(payer)}

    def last_plan(self, day: date = date.max) -> Planned | None:
        """The one that was made last by that day."""
        plans = [fact for fact in self.facts if isinstance(fact, Planned) and fact.day <= day]
        return max(reversed(plans), key=lambda plan: plan.day, default=None)

    def lacks_first_plan(self, rules: ReceivablesRules) -> bool:
        if self.contract is None or (self.contract.ends_on or date.max) < self.through:
            return False
        if not pays_instalments(self.contract):
            return False
        has_basis = self.contract.instalment or self.contract.expected_kwh or rules.full_load_hours
        bills = (fact for fact in self.facts if isinstance(fact, Billed))
        is_settled = any(bill.last_day and bill.occasion != "interim" for bill in bills)
        return bool(has_basis) and not is_settled and not any(isinstance(fact, Planned) for fact in self.facts)

    def _is_holder(self, payer: Payer) -> bool:
        """A payer who has no number of their own is billed under the contract's, which proves nothing."""
        if payer.customer.customer_id == self.customer_id != self.contract_id:
            return True
        return self.contract is not None and payer.customer.is_same_as(self.contract)


@dataclass(eq=False)
class Group:
    """Accounts that joint facts connect, and that are replayed together. Most are alone in theirs."""

    rates: Rates
    today: date | None
    """Later facts wait for their day."""
    group_id: str | None = None
    _alone: "weakref.ref[Book] | None" = None
    _several: list[Book] = field(default_factory=list)
    _through: date | None = None
    _states: dict[date, dict[str, State]] = field(default_factory=dict)

    @property
    def books(self) -> list[Book]:
        if self._several or self._alone is None:
            return self._several
        return [book] if (book := self._alone()) else []

    def admit(self, book: Book) -> None:
        """A book that is alone is held weakly. As a cycle, it would stay in memory long after its batch."""
        if books := self.books:
            self._several = [*books, book]
        else:
            self._alone = weakref.ref(book)

    def through(self) -> date:
        """Up to where the accounts are posted: yesterday, or today if something happened today."""
        if self._through is None:
            known = {fact.day for book in self.books for fact in book.facts}
            known.update(book.posted_through for book in self.books if book.posted_through)
            if self.today is None:
                self._through = max(known, default=date.min)
            else:
                self._through = self.today if self.today in known else self.today - ONE_DAY
        return self._through

    def states(self, through: date) -> dict[str, State]:
        if through not in self._states:
            histories = {
                book.contract_id: History(book.facts, book.contract.ends_on if book.contract else None)
                for book in self.books
            }
            self._states[through] = replay(histories, self.rates, through)
        return self._states[through]

    def forget(self) -> None:
        """An account has changed, so what was worked out from it no longer holds."""
        self._through = None
        self._states.clear()

    def absorb(self, other: "Group") -> None:
        for book in other.books:
            book.group = self
        self._several = self.books + other.books
        self.group_id = self.group_id or self.books[0].contract_id
        self.forget()


def add_jointly(facts: Mapping[Book, Fact]) -> None:
    """One fact, as each of its accounts has it. From now on they are replayed together."""
    group = next(iter(facts)).group
    for book, fact in facts.items():
        if book.group is not group:
            group.absorb(book.group)
        book.add(fact)


def late_terms(consumer: bool, rules: ReceivablesRules) -> LateTerms:
    if consumer:
        return LateTerms(points=rules.consumer_points, lump_sum=ZERO)
    return LateTerms(points=rules.business_points, lump_sum=rules.business_lump_sum)
