"""Guessing the code page of text that is not Unicode.

A list of sites has too few words for charset-normalizer, which reads a Western "Tromsø" as
"Tromsř". So the first page wins whose words could be spelt in one of its languages.
"""

import re
from contextlib import suppress

_ALPHABETS = {  # the accented letters of each language, by code page
    "cp1252": (
        "àâæçéèêëîïôœùûüÿ äöüßé áéíñóúü áàâãçéêíóôõúü àçéèíïòóúü àèéìòù æøåéäöü áðéíóúýþæö äöõüšž"
    ),
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ",
    "cp1254": "âçğıîöşûüi̇",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž",
}
_OTHER_SCRIPTS = {
    "cp1251": re.compile("[А-ЯЁІЇЄҐЎЈЉЊЋЂЏ]*[а-яёіїєґўјљњћђџ]*"),
    "cp1253": re.compile("[Ά-Ϋ]*[ά-ώΐ]*"),
}
_EAST_ASIAN = {
    "cp932": re.compile("[^\uff61-\uff9f]*"),  # no half-width kana
    "cp949": re.compile("[^\u4e00-\ufaff]*|[\0-\u33ff\uac00-\ud7af]*"),  # no hanja
    "gb18030": re.compile("[^\ue000-\uf8ff]*"),  # no private characters
    "cp950": re.compile("[^\ue000-\uf8ff]*"),
}
_SYMBOLS = "°º²×µ€–—‘’“”„«»…´§№±½·\u00a0"  # which any language may set beside a word
_WORD = re.compile(f"[^\0-@\\[-`{{-\x7f{_SYMBOLS}]+")
_MISPLACED = re.compile("[ìù].|þ(?![aáeéiíoóuúyýæöjrv])")  # Czech ě and ů, Turkish ş
_MAX_LINES = 2_000


def guess_code_page(content: bytes) -> str | None:
    sample = b"\n".join([line for line in content.split(b"\n") if not line.isascii()][:_MAX_LINES])
    for page in _ALPHABETS | _OTHER_SCRIPTS:
        with suppress(UnicodeDecodeError):
            words = [word for word in _WORD.findall(sample.decode(page)) if not word.isascii()]
            if _is_plausible(words, page):
                return page
    return _east_asian_page(sample)


def _is_plausible(words: list[str], page: str) -> bool:
    if page in _OTHER_SCRIPTS:
        return all(map(_OTHER_SCRIPTS[page].fullmatch, words))
    alphabets = _ALPHABETS[page].split()
    if page != "cp1252":
        return any(all(_fits(word, letters) for word in words) for letters in alphabets)
    # The commonest page may mix its languages, and hold lone symbols such as £.
    return all(
        any(_fits(word, letters) for letters in alphabets) and not _MISPLACED.search(word)
        for word in words
        if len(word) > 1 or word.isalpha()
    )


def _fits(word: str, letters: str) -> bool:
    accented = [letter for letter in word.lower() if not letter.isascii()]
    return len(accented) < max(len(word), 3) and all(letter in letters for letter in accented)


def _east_asian_page(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    if not re.search(rb"[\x81-\xfe].[\x81-\xfe].", sample):  # two characters in a row
        return None
    matches = from_bytes(sample, cp_isolation=list(_EAST_ASIAN))
    plausible = (m.encoding for m in matches if _EAST_ASIAN[m.encoding].fullmatch(str(m)))
    return next(plausible, None)
