"""A file that is not UTF-8 is read rightly or refused, never as other letters."""

from itertools import combinations

import pytest

from tests.scenarios.samples import refusal
from vertisync.core.errors import InputError
from vertisync.scenarios.files import decode

NAMES = [
    ("cp1252", "Zürich, Genève, São Paulo, Málaga, Ærø, Besançon"),
    ("cp1250", "Łódź, Wrocław, Gdańsk, Białystok, Śródmieście, Elbląg"),
    ("cp1251", "Москва, Шереметьево, Сити, Парк Победы, ВДНХ, Київ"),
    ("cp1253", "Αθήνα, Πειραιάς, Γλυφάδα, Αεροδρόμιο, Μαρούσι, Ρόδος"),
    ("cp932", "東京駅, 羽田空港, 新宿, みなとみらい, センター, 横浜"),
    ("cp936", "首都机场, 北京南站, 中关村, 国贸, 天津, 望京"),
    ("cp949", "서울역, 김포공항, 여의도, 잠실, 인천, 판교"),
    ("cp950", "台北車站, 松山機場, 桃園, 信義, 板橋, 淡水"),
    ("cp850", "Zürich, Köln, Düsseldorf, München, Genève, Nürnberg"),
]
NEVER_TOLD = [
    ("cp1255", "תל אביב, חיפה, ירושלים, נתניה"),
    ("cp1256", "دبي, الرياض, المطار, جدة"),
    ("cp874", "กรุงเทพ, ดอนเมือง, สีลม, บางนา"),
]


def table(names):
    return "".join(f"{number},{name},1.5\n" for number, name in enumerate(names))


@pytest.mark.parametrize(("page", "names"), NAMES, ids=[page for page, _ in NAMES])
def test_a_few_names_settle_the_code_page(page, names):
    text = table(names.split(", "))
    read, note = decode(text.encode(page))
    assert read == text
    assert f"read as {page}" in note


@pytest.mark.parametrize(("page", "names"), NAMES[2:8] + NEVER_TOLD, ids=lambda value: value[:6])
def test_fewer_names_are_never_misread(page, names):
    for count in (1, 2, 3):
        for some in combinations(names.split(", "), count):
            try:
                read, _ = decode(table(some).encode(page))
            except InputError:
                continue
            assert read == table(some)


def test_a_name_that_reads_in_two_code_pages_is_refused_with_both():
    message = refusal(decode, table(["서울"]).encode("cp949"))
    assert "in cp949 it would read '0,서울,1.5'" in message
    assert "in cp936" in message
