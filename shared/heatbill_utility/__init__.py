"""A utility's own settings as values: who it is, what its bills must say, and the rules that it may choose.

Nothing here knows a database. `heatbill_settings` stores them, and `work.utility` gives those in force.
"""

from heatbill_utility.accounting import AccountingSettings, Accounts
from heatbill_utility.file import load_utility
from heatbill_utility.identity import Identity
from heatbill_utility.keys import setting
from heatbill_utility.layers import UnusableSettings
from heatbill_utility.letterhead import SAMPLE_LETTERHEAD, Letterhead
from heatbill_utility.logo import Logo
from heatbill_utility.mail import MailServer, MailSettings
from heatbill_utility.network import Network
from heatbill_utility.receivables import Bank, ReceivablesRules
from heatbill_utility.utility import SAMPLE_UTILITY, Utility

__all__ = [
    "SAMPLE_LETTERHEAD",
    "SAMPLE_UTILITY",
    "AccountingSettings",
    "Accounts",
    "Bank",
    "Identity",
    "Letterhead",
    "Logo",
    "MailServer",
    "MailSettings",
    "Network",
    "ReceivablesRules",
    "UnusableSettings",
    "Utility",
    "load_utility",
    "setting",
]
