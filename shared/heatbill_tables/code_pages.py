"""Signs that a text was read as Windows' cp1252, and saved in another code page.

The bytes do not say which one it was, and libraries that guess get a third of small German files wrong. So such a file
is refused. Each sign is a character in a place where no western name or sentence has it.
"""

import re

_LETTER, _SMALL = r"[^\W\d_]", "[a-zäöüß]"
_SIGNS = (
    # No character of cp1252: the ü of DOS
    "\ufffd",
    # Macintosh: BŠcker, RenŽ, Jšrg, MŸller, Gro§, €rzte, …zdemir, †bel
    rf"{_SMALL}[ŠŽ]|{_LETTER}[ŠŽ]{_SMALL}|(?<![aeiouyáéí])š(?![aeiouyáéí])|Ÿ",
    rf"{_LETTER}§(?! ?\d)|(?<!\d)€{_SMALL}{{2}}|(?<!\w)…{_SMALL}|†{_LETTER}",
    # DOS: B„cker, J”rg, Ren‚, ™zdemir, Groá
    rf"{_LETTER}[„‚](?![A-ZÄÖÜ\d])|{_LETTER}”{_SMALL}|™{_LETTER}|(?:a|ei|ie|o)á|uá\b",
    # Central European: £ucja, Przyk³ad, D¹browski, Bo¿ena, Wiœniewski, Kamiñski, Dvoøák, Petroviæ
    rf"[£¯]{_SMALL}|(?<![mM\W\d])[³¹]|{_LETTER}[¹¿]|[Œœ](?![uiUI])|ñ(?![aeiouáéíóú])|[aeiou]ø|ø[áí]|iæ\b",
    # Turkish: Ayþe, Doðan, Ýpek, Yýlmaz; but Novotný is Czech, and right
    r"[þÞðÐÝ]|ý\B|(?<![chklnrv])ý",
)
_GARBLED = re.compile("|".join(_SIGNS))
_BREAKS = re.compile(r'[\s;,|"]')


def garbled_word(line: str) -> str | None:
    """The first one in a line that was decoded as cp1252."""
    if line.isascii() or not (sign := _GARBLED.search(line)):
        return None
    return _BREAKS.split(line[: sign.start()])[-1] + _BREAKS.split(line[sign.start() :])[0]
