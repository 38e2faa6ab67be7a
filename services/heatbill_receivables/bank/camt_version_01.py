"""Version 01 of camt, which names and nests some elements differently from all later ones."""

from lxml import etree

from heatbill_receivables.bank.xml_tree import Node

_MESSAGES = (".//BkToCstmrAcctRptV01", ".//BkToCstmrStmtV01", ".//BkToCstmrDbtCdtNtfctnV01")
_LATER_NAMES = {"PrtryAcct": "Othr", "RtrRsn": "Rsn", "CdtrRef": "Ref", "RfrdDocNb": "Nb"}
_LATER_PARENTS = {"*/Bal/Tp/Cd": "CdOrPrtry", "*/Ntry/Btch": "NtryDtls", "*/Ntry/TxDtls": "NtryDtls"}


def upgrade(root: Node) -> None:
    """Puts what we read where version 02 has it."""
    for message in (node.element for node in root.all(*_MESSAGES)):
        message.tag = str(message.tag).removesuffix("V01")
        for old, later in _LATER_NAMES.items():
            for element in message.findall(f".//{old}"):
                element.tag = later
        for path, parent_name in _LATER_PARENTS.items():
            for element in message.findall(path):
                parent = etree.Element(parent_name)
                element.addprevious(parent)
                parent.append(element)
