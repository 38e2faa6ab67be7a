"""What can be wrong with a bank file of any format."""

from heatbill_contracts.messages import Code

BANK_FILE_TRUNCATED = Code(
    "bank_file_truncated", "the file is truncated, or is not a bank statement; download it again"
)
STATEMENT_WITHOUT_ACCOUNT = Code("statement_without_account", "the statement names no account")
BANK_STATUS_UNCLEAR = Code("bank_status_unclear", "the status {status:quoted} does not say whether the entry is booked")
BANK_DATE_INVALID = Code("bank_date_invalid", "{text:quoted} is not a date")
