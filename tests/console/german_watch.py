"""Whatever page a test opens, in either language, is also rendered in German and looked over."""

import re
from dataclasses import dataclass, field
from functools import cache

import lxml.html

from heatbill_console import rendering
from heatbill_console.forms import Form
from heatbill_console.language import PageLanguage
from heatbill_contracts.messages import Message
from heatbill_language import ENGLISH, GERMAN, catalogue

# No English sentence does without one of these, and none is a German word.
ENGLISH_WORDS = re.compile(
    r"(?<![\w/.=-])(the|is|are|of|and|or|not|has|have|for|with|from|this|that|there|than|must|should|cannot|does|by"
    r"|its?|to|be|None|True|False)(?![\w/=-])"
)
KEYS = re.compile(r"(?<![\w/.@-])[a-z][a-z0-9]*(?:_[a-z0-9]+)+(?![\w@]|\.\w)|(?<![\w-])--[a-z][a-z-]+")
FIELD_NAME = re.compile(r"[a-z][a-z0-9_.]+")
# A price sheet may name these as it likes.
USERS_OWN_TERMS = {"meter_role", "tariff", "component", "unit"}

# Babel's names, such as "Isle of Man". A page may get them ready-made, in the visitor's language.
COUNTRIES = {*GERMAN.locale.territories.values(), *ENGLISH.locale.territories.values()}

# A fold may hold a raw request or message, and `code` is what must be typed as it stands.
_SHOWN = """
    //body//text()[not(ancestor::code)] | //title/text()
    | //@title | //@placeholder | //@aria-label | //@data-confirm
"""


def shown_texts(html):
    return [" ".join(text.split()) for text in lxml.html.document_fromstring(html).xpath(_SHOWN) if text.strip()]


def words_in(text):
    return set(re.findall(r"[^\W\d_]{3,}", re.sub(r"\{.*?\}|https://\S+", " ", text).lower()))


@cache
def english_vocabulary():
    """The words that the catalogue has in English and never in German."""
    entries = [entry for entry in catalogue.read("de") if entry.id]
    english = set().union(*(words_in(entry.id) for entry in entries))
    months = words_in(" ".join(GERMAN.locale.months["format"]["wide"].values()))
    return english - months - set().union(*(words_in(entry.string) for entry in entries))


@dataclass
class GermanWatch:
    faults: set[str] = field(default_factory=set)
    typed: set[str] = field(default_factory=set)
    """The visitors' own texts, which stay as they are."""
    pages: list[tuple[str, list[str]]] = field(default_factory=list)

    def install(self, monkeypatch):
        render, read, say, term = rendering.render, Form.text, PageLanguage.message, PageLanguage.term

        def render_both(template, language, values):
            german = render(template, "de", values)
            self.look_over(template, german)
            return german if language == "de" else render(template, language, values)

        def read_and_note(form, name):
            text = read(form, name)
            self.typed.add(" ".join(text.split()))
            return text

        def say_and_check(language, message):
            said = say(language, message)
            if language.is_german:
                self.check_message(Message.of(message), said)
            return said

        def term_and_check(language, name, group):
            self.check_term(str(name), group)
            return term(language, name, group)

        monkeypatch.setattr(rendering, "render", render_both)
        monkeypatch.setattr(Form, "text", read_and_note)
        monkeypatch.setattr(PageLanguage, "message", say_and_check)
        monkeypatch.setattr(PageLanguage, "term", term_and_check)

    def look_over(self, template, html):
        texts = [text for text in shown_texts(html) if text not in COUNTRIES]
        self.pages.append((template, texts))
        for text in texts:
            if is_foreign(text) and is_foreign(self.without_typed(text)):
                self.faults.add(f"{template} shows {text[:200]!r}")

    def without_typed(self, text):
        for typed in sorted(filter(is_foreign, self.typed), key=len, reverse=True):
            text = text.replace(typed, "")
        return text

    def check_message(self, message, said):
        """One without a code must be a user's own text, or a stored one that is still understood."""
        if message.code and message.code not in GERMAN.catalogue.messages:
            self.faults.add(f"the code {message.code} has no German")
        if not message.code and message and said == message and message not in self.typed:
            self.faults.add(f"{message!r} has no code")

    def check_term(self, name, group):
        is_users_own = group in USERS_OWN_TERMS or (group in ("field", "setting") and not FIELD_NAME.fullmatch(name))
        if name and not is_users_own and name not in GERMAN.catalogue.terms[group]:
            self.faults.add(f"{group}.{name} has no term")


def is_foreign(text):
    return bool(ENGLISH_WORDS.search(text) or KEYS.search(text))
