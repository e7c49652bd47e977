import pytest

from edgewalk import InputError
from edgewalk.config.keywords import Keyword
from edgewalk.config.spec import JobSpec, validated


@pytest.mark.parametrize(
    ("words", "matching", "other"),
    [
        ("art", ["ART", "#Art!", "party, art", "art_lover", "Art™"], ["party", "artist", "", None]),
        ("art*", ["Artist", "art"], ["party"]),
        ("*ologist", ["Sociologist"], ["sociologists"]),
        ("data science, ml", ["Data\n Science", "ML/AI"], ["science data", "html"]),
        ("straße", ["STRASSE"], ["strass"]),
        ("istanbul,\u0131ş\u0131k", ["İSTANBUL", "IŞIK"], ["isik"]),
        ("mãe", ["Ma\u0303e"], ["mae"]),
        ("mae", ["mae"], ["mae\u0331"]),
        ("учёный", ["УЧЁНЫЙ."], ["неучёный"]),
        ("絵、研究", ["趣味で絵を描きます", "大学研究者"], ["研修"]),
        ("ai", ["AI絵師", "生成\uff21\uff29の", "\U0001d400\U0001d408"], ["Thai"]),
        ("ครู", ["เป็นครูสอน"], ["นักเรียน"]),
        ("작가", ["작가입니다"], ["작업"]),
        ("कल", ["आज कल"], ["कला"]),
        ("🏳️\u200d🌈", ["me🏳\u200d🌈you"], ["🌈"]),
        ("c++,a.b,=1+1", ["C++17", "x =1+1"], ["c", "axb"]),
    ],
)
def test_matching(words, matching, other):
    keyword = Keyword.parse(f"name={words}")
    assert [text for text in matching + other if keyword.is_in(text)] == matching


def test_a_result_is_stored_by_its_words_and_not_by_its_name():
    def key(flag, searched="bio"):
        return Keyword.parse(flag).stored_as(searched)

    assert key("a=x,Y") == key("b=y, x,")
    assert len({key("a=x"), key("a=y"), key("a=x*"), key("a=x", "location")}) == 4


@pytest.mark.parametrize(
    "given",
    ["art", "=art", "a=", "a=, ,", "a=*", "a\0=b", ["a=x", "a=y"], {"a=b": "c"}, {"a": [1]}],
)
def test_a_malformed_keyword_is_refused(given):
    with pytest.raises(InputError, match="Bad value for --keyword"):
        validated(JobSpec, {"source": "x", "keyword": given})
