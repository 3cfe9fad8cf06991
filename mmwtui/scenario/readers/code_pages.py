"""Guessing the code page of text that is not Unicode.

A list of sites has a few names among many numbers, which is too little for statistics. So a page
is first judged by whether its words could be spelt in some language.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

_WESTERN = (
    *("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúü", "áàâãçéêíóôõúü", "àçéèíïòóúü", "àèéìòù"),
    *("æøåéäöü", "áðéíóúýþæö", "äöõüšž"),
)
_LATIN_PAGES = {
    "cp1250": (
        *("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    ),
    "cp1254": ("âçğıîöşûüi̇",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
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
_SIGNS = "°º²×µ€–—‘’“”„«»…´§№±½·\u00a0"  # which any language may set beside a word
_WORD = re.compile(f"[^\0-@\\[-`{{-\x7f{_SIGNS}]+")
_MISPLACED = re.compile("[ìù].|þ(?![aáeéiíoóuúyýæöjrv])")
_MOST_WORDS = 2_000


def likely_code_page(content: bytes) -> str | None:
    sample = b"\n".join([line for line in content.split(b"\n") if not line.isascii()][:_MOST_WORDS])
    for page, is_plausible in _judges():
        with suppress(UnicodeDecodeError):
            if is_plausible([w for w in _WORD.findall(sample.decode(page)) if not w.isascii()]):
                return page
    return _east_asian_page(sample)


def _judges() -> Iterator[tuple[str, Callable[[list[str]], bool]]]:
    def spelt_in(alphabets: tuple[str, ...]) -> Callable[[list[str]], bool]:
        return lambda words: any(all(_fits(w, letters) for w in words) for letters in alphabets)

    def written_as(pattern: re.Pattern[str]) -> Callable[[list[str]], bool]:
        return lambda words: all(map(pattern.fullmatch, words))

    def is_western(word: str) -> bool:
        is_sign = len(word) == 1 and not word.isalpha()
        return is_sign or (spelt_in(_WESTERN)([word]) and not _MISPLACED.search(word))

    yield "cp1252", lambda words: all(map(is_western, words))
    yield from ((page, spelt_in(alphabets)) for page, alphabets in _LATIN_PAGES.items())
    yield from ((page, written_as(pattern)) for page, pattern in _OTHER_SCRIPTS.items())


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
