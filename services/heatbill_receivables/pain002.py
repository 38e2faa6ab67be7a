"""The bank's status report on a direct-debit file: pain.002, in any version, alone or in an archive or container."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import LINE, Problem, Refusal, place
from heatbill_receivables.bank import xml_tree
from heatbill_receivables.bank.files import texts_of
from heatbill_receivables.bank.xml_tree import Node

_REJECTED, _PARTLY_ACCEPTED = "RJCT", "PART"
_OTHER_STATUSES = {"", "ACCP", "ACCC", "ACFC", "ACSC", "ACSP", "ACTC", "ACWC", "ACWP", "PATC", "PDNG", "RCVD"}
_ROOT = re.compile(r"<([\w.-]{1,50}:)?CstmrPmtStsRpt[\s>]")

_NOT_A_REPORT = Code("not_a_status_report", "this is not a status report on direct debits (pain.002)")
_NAMES_NO_FILE = Code("status_report_names_no_file", "the report does not say which file it is about")
_NAMES_NO_DEBIT = Code("status_report_names_no_debit", "a debit is rejected, but its end-to-end id is missing")
_STATUS_UNKNOWN = Code("status_report_status_unknown", "{text:quoted} is not a known status")


class Rejection(NamedTuple):
    where: str
    end_to_end_id: str
    reason_code: str | None


class StatusReport(NamedTuple):
    """About one collection. Our files have one batch, so a batch's status is the file's."""

    where: str
    collection_id: str
    status: str
    reason_code: str | None
    names_debits: bool
    rejections: list[Rejection]

    @property
    def is_rejected(self) -> bool:
        return self.status == _REJECTED

    @property
    def is_partly_rejected(self) -> bool:
        return self.status == _PARTLY_ACCEPTED


def is_report(text: str) -> bool:
    return _ROOT.search(text) is not None


def read_reports(name: str, content: bytes) -> list[StatusReport]:
    return [report for where, text in texts_of(name, content) for report in _reports(where, text)]


def _reports(name: str, text: str) -> Iterator[StatusReport]:
    reports = xml_tree.parse(name, text).all(".//CstmrPmtStsRpt") if is_report(text) else []
    if not reports:
        raise Refusal(Problem(name, _NOT_A_REPORT()))
    for report in reports:
        if report.text("OrgnlGrpInfAndSts/OrgnlMsgNmId").lower().startswith("pain.001"):
            raise report.refusal(_NOT_A_REPORT())
        # Where a bank joins debits of several files in one report, only each batch names its own.
        for batch in report.all("OrgnlPmtInfAndSts") or [report]:
            yield _of_batch(report, batch)


def _of_batch(report: Node, batch: Node) -> StatusReport:
    """What a debit does not say of itself, its batch does, and what that does not say, the file does."""
    collection_id = batch.text("OrgnlPmtInfId") or report.text("OrgnlGrpInfAndSts/OrgnlMsgId")
    if not collection_id:
        raise report.refusal(_NAMES_NO_FILE())
    status = _status(batch, "PmtInfSts") or _status(report, "OrgnlGrpInfAndSts/GrpSts")
    code = _reason_code(batch) or _reason_code(report, "OrgnlGrpInfAndSts/")
    debits = [_at_its_line(debit) for debit in batch.all("TxInfAndSts")]
    rejections = [_rejection(debit, code) for debit in debits if (_status(debit, "TxSts") or status) == _REJECTED]
    return StatusReport(report.where, collection_id, status, code, bool(debits), rejections)


def _rejection(debit: Node, batch_code: str | None) -> Rejection:
    if not (end_to_end_id := debit.text("OrgnlEndToEndId")):
        raise debit.refusal(_NAMES_NO_DEBIT())
    return Rejection(debit.where, end_to_end_id, _reason_code(debit) or batch_code)


def _status(node: Node, path: str) -> str:
    status = node.text(path).upper()
    if status not in {_REJECTED, _PARTLY_ACCEPTED, *_OTHER_STATUSES}:
        raise node.refusal(_STATUS_UNKNOWN(text=status))
    return status


def _reason_code(node: Node, within: str = "") -> str | None:
    return node.text(f"{within}StsRsnInf/Rsn/Cd", f"{within}StsRsnInf/Rsn/Prtry").upper()[:35] or None


def _at_its_line(node: Node) -> Node:
    return Node(node.element, place(node.where, LINE(number=node.element.sourceline)))
