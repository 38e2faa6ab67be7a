"""Small invented pain.002 files."""


def pain002(collection_id, debits=(), *, file=None, batch=None, version="10") -> bytes:
    """`file` and `batch` are a status and its reason, and each debit is its id, its status and its reason."""

    def status(name, given):
        said, reason = given or (None, None)
        why = f"<StsRsnInf><Rsn><Cd>{reason}</Cd></Rsn></StsRsnInf>" if reason else ""
        return (f"<{name}>{said}</{name}>" if said else "") + why

    listed = "".join(
        f"\n<TxInfAndSts><OrgnlEndToEndId>{debit[0]}</OrgnlEndToEndId>{status('TxSts', debit[1:])}</TxInfAndSts>"
        for debit in debits
    )
    of_batch = f"<OrgnlPmtInfId>{collection_id}</OrgnlPmtInfId>{status('PmtInfSts', batch)}{listed}"
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pain.002.001.{version}"><CstmrPmtStsRpt>'
        "<GrpHdr><MsgId>R-1</MsgId><CreDtTm>2026-01-20T10:00:00</CreDtTm></GrpHdr>"
        f"<OrgnlGrpInfAndSts><OrgnlMsgId>{collection_id}</OrgnlMsgId><OrgnlMsgNmId>pain.008.001.08</OrgnlMsgNmId>"
        f"{status('GrpSts', file)}</OrgnlGrpInfAndSts>"
        f"{f'<OrgnlPmtInfAndSts>{of_batch}</OrgnlPmtInfAndSts>' if batch or debits else ''}"
        "</CstmrPmtStsRpt></Document>"
    ).encode()
