"""Unicode and Excel's Western files are read with no option; other encodings are named, or their reading is shown."""

import codecs
from itertools import combinations

import pytest

from tests.scenarios.samples import refusal
from vertisync.scenarios.files import decode

WESTERN = ["Zürich", "Genève", "São Paulo", "Málaga", "Ærø", "Besançon", "Ås", "Ål", "47°N"]
OTHER_SCRIPTS = {
    "cp1251": "Москва, Шереметьево, Сити, Парк Победы, ВДНХ, Київ",
    "cp1253": "Αθήνα, Πειραιάς, Γλυφάδα, Αεροδρόμιο, Μαρούσι, Ρόδος",
    "cp932": "東京駅, 羽田空港, 新宿, みなとみらい, センター, 横浜",
    "cp936": "首都机场, 北京南站, 中关村, 国贸, 天津, 望京",
    "cp949": "서울역, 김포공항, 여의도, 잠실, 인천, 판교",
    "cp950": "台北車站, 松山機場, 桃園, 信義, 板橋, 淡水",
    "cp1255": "תל אביב, חיפה, ירושלים, נתניה",
    "cp1256": "دبي, الرياض, المطار, جدة",
    "cp874": "กรุงเทพ, ดอนเมือง, สีลม, บางนา",
}
OTHER_LATIN = {"cp1250": "Łódź, Wrocław, Gdańsk, Plzeň", "cp850": "Zürich, Köln, Genève", "mac-roman": "Zürich, Genève"}


def table(names):
    return "id,name,lat\n" + "".join(f"{number},{name},1.5\n" for number, name in enumerate(names))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_western_names_need_no_option_however_few(encoding):
    for names in (*combinations(WESTERN, 1), *combinations(WESTERN, 2), WESTERN):
        text, note = decode(table(names).encode(encoding))
        assert text == table(names)
        assert note is None if encoding.startswith("utf-8") else f"read as {encoding}" in note


@pytest.mark.parametrize(("encoding", "names"), (OTHER_SCRIPTS | OTHER_LATIN).items(), ids=lambda value: value[:6])
def test_any_other_encoding_can_be_named(encoding, names):
    text = table(names.split(", "))
    assert decode(text.encode(encoding), encoding) == (text, None)


@pytest.mark.parametrize("encoding", OTHER_SCRIPTS)
def test_another_script_is_refused_unless_its_encoding_is_named(encoding):
    message = refusal(decode, table(OTHER_SCRIPTS[encoding].split(", ")).encode(encoding), None, ", or name it")
    assert message == "line 2 is not UTF-8 text; save the file as UTF-8, or name it"


def test_text_that_passes_for_western_is_shown_as_it_was_read():
    assert "read as cp1252, with 'Plzeò'" in decode(table(["Plzeň"]).encode("cp1250"))[1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_encoding_that_was_named_for_another_table_does_not_garble_unicode(encoding):
    assert decode(table(["Москва"]).encode(encoding), "cp1251")[0] == table(["Москва"])


def test_a_stray_byte_in_a_file_marked_as_utf8_is_found():
    assert "line 3 is not UTF-8" in refusal(decode, codecs.BOM_UTF8 + "a\nZürich\n".encode() + b"\xbd mile\n")


def test_an_unknown_encoding_is_refused():
    assert "unknown encoding 'klingon'" in refusal(decode, b"id\n", "klingon")
